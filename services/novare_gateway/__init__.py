"""The HTTP API and web console. It holds no clearing rule, and imports no worker."""
