"""The Setup dialog, and installing optional packages."""
