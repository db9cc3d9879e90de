" The rule files of IPFilter, CIDR tables, and the settings of ipflint.
autocmd BufNewFile,BufRead {ipf,ipf6,ipnat,ippool}.{conf,rules,tables} set filetype=ipfilter
autocmd BufNewFile,BufRead *.cidr,.ipflint.conf set filetype=ipfilter
