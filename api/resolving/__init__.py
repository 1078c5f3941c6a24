"""From what a user asks to a Resolution: solving, explaining, and trying fixes. Nothing here touches a project's files."""
