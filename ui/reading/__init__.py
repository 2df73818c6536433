"""The dialog “How this layer is read”: the record of a layer's reading, and the user's corrections of it."""
