"""What an operation runs with: options, credentials, the session, and worker processes."""
