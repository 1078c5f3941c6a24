"""From what a user asks to a Resolution: solving, explaining, and trying fixes. No file is touched here."""
