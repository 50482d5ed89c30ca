"""The benchmark: whole processes, beside their rivals. Not part of the installed product."""
