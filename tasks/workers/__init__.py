"""The processes that compute the stages."""
