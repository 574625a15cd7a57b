"""Files, processes, logs and text: what every stage needs of the machine."""
