"""Readers of users' files: text, tables, TLEs and CCSDS messages."""
