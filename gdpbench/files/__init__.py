"""Reading the user's files, however they were saved."""
