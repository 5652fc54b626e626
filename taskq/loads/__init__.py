"""Where loads come from: synthetic laws, measured homes and meter files."""
