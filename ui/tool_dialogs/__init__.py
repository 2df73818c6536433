"""What the plugin adds to Processing's dialogs of its tools and models."""
