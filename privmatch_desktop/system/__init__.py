"""The computer that the app runs on: its menus, and the libraries that Qt needs."""
