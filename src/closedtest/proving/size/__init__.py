"""How often does a local test reject when every hypothesis in it is true?"""
