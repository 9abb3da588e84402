"""Work out a config entry for an existing design: its files, its top and the roles of its ports."""
