" The rule files of IPFilter, and the settings of ipflint.
autocmd BufNewFile,BufRead {ipf,ipf6,ipnat,ippool}.{conf,rules,tables} set filetype=ipfilter
autocmd BufNewFile,BufRead .ipflint.conf set filetype=ipfilter
