"""The language server behind `relc lsp`."""
