vim.filetype.add({ extension = { gadt = "gadt" } })
