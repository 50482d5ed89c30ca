"""The sections of the rehearsal's report. `rehearsal.board_report` puts them in order."""
