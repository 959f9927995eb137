"""Requests and answers, shared by the command line and HTTP. They import nothing heavy, so that --help is quick."""
