["auth", "oidc", "users", "notifications", "jobs", "health", "console", "docs"]
