"""The methods that decide one request, and the solver adapter."""
