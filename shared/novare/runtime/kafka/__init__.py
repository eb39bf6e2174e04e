"""The real runtime: FastStream applications, aiokafka transactions and Redis."""
