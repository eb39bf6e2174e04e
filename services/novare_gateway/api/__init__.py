"""The routes under /api/. Each one only calls the desk."""
