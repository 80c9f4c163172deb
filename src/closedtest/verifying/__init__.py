"""Is this trial's result right?"""
