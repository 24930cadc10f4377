"""The documents of the web API, shared by the service and its client. Numbers are SI."""
