"""Pension law as pure functions: frames in, frames out, no input or output."""
