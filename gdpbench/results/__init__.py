"""Result folders: storing runs, and reading them as one table."""
