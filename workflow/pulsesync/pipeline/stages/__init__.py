"""The bodies of the scripts in workflow/scripts."""
