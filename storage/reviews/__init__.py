"""What reviewers decide. It lives apart from the results, and analysis never touches it."""
