"""The questions that a report answers. Each module has the sentences, figures and tables of one."""
