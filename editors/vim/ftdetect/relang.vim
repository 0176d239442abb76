autocmd BufNewFile,BufRead *.rel setlocal filetype=relang
