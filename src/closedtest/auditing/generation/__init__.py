"""Inputs built to break an implementation."""
