"""Setting and marking an assignment. Its portfolio, questions and rules are all in one notebook."""
