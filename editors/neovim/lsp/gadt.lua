return { cmd = { "gadt", "lsp" }, filetypes = { "gadt" }, root_markers = { ".git" } }
