"""How often does a procedure err, and how often does it find an effect?"""
