"""Sign-in attempts, sessions and jobs, which are written even while a load holds the store."""
