"""One module a claim. Each has `prove`, for all inputs, and `judge`, for one."""
