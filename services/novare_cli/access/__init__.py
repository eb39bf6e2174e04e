"""The secured profile: who may read and write what, and how servers are told so."""
