"""Users' files to checked facts. The only writer of facts."""
