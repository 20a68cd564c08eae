"""One function a rule. Each calls the library and returns products; `runner` stores them."""
