"""The Setup dialog, installing optional packages, and testing the installation."""
