"""From soundings as they come to depths that an image can learn from. `checks` takes the steps:

- `ledger` holds the single soundings, and what was set aside;
- `colours` finds the image's visible and infrared bands;
- `datum` settles their sign and the water's level, and doubts their unit and datum;
- `checks` itself leaves out what the image contradicts, and the water in which it shows no bottom.

`baseline` is the usual method, which the map is compared with.
"""
