"""Members' yearly statements: one data model, rendered as HTML, PDF or JSON, and a register."""
