/* libpcap's header, with the BSD type names that it needs and that strict POSIX hides. */
#ifndef BASE_LIBPCAP_H
#define BASE_LIBPCAP_H

typedef unsigned char u_char;
typedef unsigned short u_short;
typedef unsigned int u_int;

#include <pcap/pcap.h>

#endif
