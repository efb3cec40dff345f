"""The reasons to distrust a study's figures."""
