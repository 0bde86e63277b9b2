-- Not `vim.filetype.add`, which Neovim 0.7 ignores by default.
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, { pattern = "*.gadt", command = "setfiletype gadt" })
