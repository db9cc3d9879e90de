" Syntax of IPFilter's ipf.conf, ipnat.conf and ippool.conf.

if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax iskeyword @,48-57,_,-

syntax keyword ipfilterPass pass
syntax keyword ipfilterBlock block
syntax keyword ipfilterAction auth bimap call count decapsulate divert group-map map map-block
syntax keyword ipfilterAction nomatch preauth rdr rewrite set skip table
syntax keyword ipfilterFlow group head keep quick state
syntax keyword ipfilterDirection in out
syntax keyword ipfilterKeyword age ah all and any auto bad bad-nat bad-src bcast body bpf-v4 bpf-v6
syntax keyword ipfilterKeyword code comment config connection doi dst dst-hash dstlist dup-to eq
syntax keyword ipfilterKeyword esp exp family fastroute file first flags frag frag-body frags from
syntax keyword ipfilterKeyword ge gt hash icmp icmp-head icmp-type icmpidmap in-via inet inet6 ipf
syntax keyword ipfilterKeyword ipopt ipopts l5-as le level limit log loose lowttl lt mask match-tag
syntax keyword ipfilterKeyword max-per-src max-srcs mbcast mcast mssclamp multicast name nat ne net
syntax keyword ipfilterKeyword netmask newisn no no-icmp-err nolog not now number on oow opt
syntax keyword ipfilterKeyword or-block out-via policy pool port portmap ports pps proto proxy
syntax keyword ipfilterKeyword purge random range reply-to return-icmp return-icmp-as-dest
syntax keyword ipfilterKeyword return-rst role round-robin route-to rpc rule-ttl sec-class seed
syntax keyword ipfilterKeyword sequential set-tag short size src src-hash state-age sticky strict
syntax keyword ipfilterKeyword sync tag tcp tcp-udp tcpudp to tos tree ttl type udp v6hdr v6hdrs
syntax keyword ipfilterKeyword weighted whois with

syntax match ipfilterNumber /\<\%(0x\x\+\|\d\+\%(-\d\+\)\=\)\>/
syntax match ipfilterAddress /\<\d\+\%(\.\d\+\)\{1,3}\%(\/\d\+\%(\.\d\+\)*\)\=/
syntax match ipfilterAddress /\%(\<\x\+\)\=:\x*:[[:xdigit:]:.]*\%(\/\d\+\)\=/
syntax match ipfilterAddress /<thishost>/
syntax match ipfilterOperator /->\|[!<>]=\|<>\|></
syntax match ipfilterVariable /\$\%(\a\w*\|{[[:alnum:]_.-]\+}\)/
syntax match ipfilterVariable /^\s*\zs\a\w*\ze\s*=\s*["']/
syntax region ipfilterString start=/"/ skip=/\\./ end=/"/ contains=ipfilterVariable
syntax region ipfilterString start=/'/ skip=/\\./ end=/'/ contains=ipfilterVariable
syntax match ipfilterComment /#.*/ contains=ipfilterIgnore,ipfilterTodo,@Spell
syntax match ipfilterIgnore /ipflint:\s*ignore\s\+[a-z-]\+\%(\s*,\s*[a-z-]\+\)*/ contained
syntax keyword ipfilterTodo TODO FIXME XXX contained
syntax sync minlines=50

highlight default link ipfilterPass Type
highlight default link ipfilterBlock Exception
highlight default link ipfilterAction Statement
highlight default link ipfilterFlow Special
highlight default link ipfilterDirection Label
highlight default link ipfilterKeyword Keyword
highlight default link ipfilterNumber Number
highlight default link ipfilterAddress Constant
highlight default link ipfilterOperator Operator
highlight default link ipfilterVariable Identifier
highlight default link ipfilterString String
highlight default link ipfilterComment Comment
highlight default link ipfilterIgnore SpecialComment
highlight default link ipfilterTodo Todo

let b:current_syntax = 'ipfilter'
