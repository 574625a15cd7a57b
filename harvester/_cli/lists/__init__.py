"""Lists of identifiers as people save them: text, workbooks and bibliographies."""
