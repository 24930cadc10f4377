"""The routes. By the time one runs, the gatekeeper has checked the token and its role."""
