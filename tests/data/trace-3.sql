-- A trace of format 3, as ipfsim wrote it. Every later version must open it: never edit this file.
PRAGMA application_id = 1768973939;
PRAGMA user_version = 3;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE run_rows (run INTEGER PRIMARY KEY, started TEXT, finished TEXT, command TEXT,
  capture TEXT, complete INTEGER, dialect TEXT, assumed TEXT, frames INTEGER, not_ip INTEGER,
  inbound INTEGER, outbound INTEGER);
INSERT INTO run_rows VALUES(1,'2026-12-31T13:33:14Z','2026-12-31T13:33:14Z','ipfsim --pcap em0=a.pcap --if em0=192.0.2.1/24 --if em2','a.pcap',1,'5',NULL,4,0,3,1);
CREATE TABLE name_rows (run INTEGER, kind TEXT, code INTEGER, name TEXT,
  PRIMARY KEY (run, kind, code)) WITHOUT ROWID;
INSERT INTO name_rows VALUES(1,'interface',1,'em0');
INSERT INTO name_rows VALUES(1,'interface',2,'em2');
INSERT INTO name_rows VALUES(1,'interface',3,'anon0');
INSERT INTO name_rows VALUES(1,'protocol',0,'ip');
INSERT INTO name_rows VALUES(1,'protocol',1,'icmp');
INSERT INTO name_rows VALUES(1,'protocol',2,'igmp');
INSERT INTO name_rows VALUES(1,'protocol',3,'ggp');
INSERT INTO name_rows VALUES(1,'protocol',4,'ipencap');
INSERT INTO name_rows VALUES(1,'protocol',5,'st');
INSERT INTO name_rows VALUES(1,'protocol',6,'tcp');
INSERT INTO name_rows VALUES(1,'protocol',7,'cbt');
INSERT INTO name_rows VALUES(1,'protocol',8,'egp');
INSERT INTO name_rows VALUES(1,'protocol',9,'igp');
INSERT INTO name_rows VALUES(1,'protocol',12,'pup');
INSERT INTO name_rows VALUES(1,'protocol',17,'udp');
INSERT INTO name_rows VALUES(1,'protocol',20,'hmp');
INSERT INTO name_rows VALUES(1,'protocol',22,'xns-idp');
INSERT INTO name_rows VALUES(1,'protocol',27,'rdp');
INSERT INTO name_rows VALUES(1,'protocol',29,'iso-tp4');
INSERT INTO name_rows VALUES(1,'protocol',33,'dccp');
INSERT INTO name_rows VALUES(1,'protocol',36,'xtp');
INSERT INTO name_rows VALUES(1,'protocol',37,'ddp');
INSERT INTO name_rows VALUES(1,'protocol',38,'idpr-cmtp');
INSERT INTO name_rows VALUES(1,'protocol',41,'ipv6');
INSERT INTO name_rows VALUES(1,'protocol',42,'sdrp');
INSERT INTO name_rows VALUES(1,'protocol',43,'ipv6-route');
INSERT INTO name_rows VALUES(1,'protocol',44,'ipv6-frag');
INSERT INTO name_rows VALUES(1,'protocol',45,'idrp');
INSERT INTO name_rows VALUES(1,'protocol',46,'rsvp');
INSERT INTO name_rows VALUES(1,'protocol',47,'gre');
INSERT INTO name_rows VALUES(1,'protocol',50,'esp');
INSERT INTO name_rows VALUES(1,'protocol',51,'ah');
INSERT INTO name_rows VALUES(1,'protocol',53,'swipe');
INSERT INTO name_rows VALUES(1,'protocol',55,'mobile');
INSERT INTO name_rows VALUES(1,'protocol',57,'skip');
INSERT INTO name_rows VALUES(1,'protocol',58,'ipv6-icmp');
INSERT INTO name_rows VALUES(1,'protocol',59,'ipv6-nonxt');
INSERT INTO name_rows VALUES(1,'protocol',60,'ipv6-opts');
INSERT INTO name_rows VALUES(1,'protocol',73,'rspf');
INSERT INTO name_rows VALUES(1,'protocol',81,'vmtp');
INSERT INTO name_rows VALUES(1,'protocol',88,'eigrp');
INSERT INTO name_rows VALUES(1,'protocol',89,'ospf');
INSERT INTO name_rows VALUES(1,'protocol',93,'ax.25');
INSERT INTO name_rows VALUES(1,'protocol',94,'ipip');
INSERT INTO name_rows VALUES(1,'protocol',97,'etherip');
INSERT INTO name_rows VALUES(1,'protocol',98,'encap');
INSERT INTO name_rows VALUES(1,'protocol',103,'pim');
INSERT INTO name_rows VALUES(1,'protocol',108,'ipcomp');
INSERT INTO name_rows VALUES(1,'protocol',112,'vrrp');
INSERT INTO name_rows VALUES(1,'protocol',115,'l2tp');
INSERT INTO name_rows VALUES(1,'protocol',124,'isis');
INSERT INTO name_rows VALUES(1,'protocol',132,'sctp');
INSERT INTO name_rows VALUES(1,'protocol',133,'fc');
INSERT INTO name_rows VALUES(1,'protocol',135,'mobility-header');
INSERT INTO name_rows VALUES(1,'protocol',136,'udplite');
INSERT INTO name_rows VALUES(1,'protocol',137,'mpls-in-ip');
INSERT INTO name_rows VALUES(1,'protocol',138,'manet');
INSERT INTO name_rows VALUES(1,'protocol',139,'hip');
INSERT INTO name_rows VALUES(1,'protocol',140,'shim6');
INSERT INTO name_rows VALUES(1,'protocol',141,'wesp');
INSERT INTO name_rows VALUES(1,'protocol',142,'rohc');
INSERT INTO name_rows VALUES(1,'protocol',240,'pfsync');
INSERT INTO name_rows VALUES(1,'reason',0,'rule');
INSERT INTO name_rows VALUES(1,'reason',1,'default');
INSERT INTO name_rows VALUES(1,'reason',2,'state');
INSERT INTO name_rows VALUES(1,'reason',3,'frag');
INSERT INTO name_rows VALUES(1,'reason',4,'state-failed');
INSERT INTO name_rows VALUES(1,'reason',5,'nat-failed');
INSERT INTO name_rows VALUES(1,'reason',6,'malformed');
INSERT INTO name_rows VALUES(1,'verdict',0,'pass');
INSERT INTO name_rows VALUES(1,'verdict',1,'block');
INSERT INTO name_rows VALUES(1,'verdict',2,'auth');
CREATE TABLE rule_rows (run INTEGER, rule INTEGER, kind TEXT, file TEXT, line INTEGER,
  text TEXT, result TEXT, PRIMARY KEY (run, rule)) WITHOUT ROWID;
INSERT INTO rule_rows VALUES(1,1,'filter','ipf.conf',1,'count in on em0 all',NULL);
INSERT INTO rule_rows VALUES(1,2,'filter','ipf.conf',2,'block return-icmp(port-unr) in log first level auth.info all set-tag(log=9)',NULL);
INSERT INTO rule_rows VALUES(1,3,'filter','ipf.conf',3,'pass in quick on em0 dup-to em2:2001:db8::9 proto udp from any to any port = 53 keep state',NULL);
INSERT INTO rule_rows VALUES(1,4,'filter','ipf.conf',4,'pass in quick proto tcp from any to any port = { 22, 8080 } flags S keep state',NULL);
INSERT INTO rule_rows VALUES(1,5,'filter','ipf.conf',6,'pass in proto gre all',NULL);
INSERT INTO rule_rows VALUES(1,6,'nat','ipnat.conf',1,'rdr em0 192.0.2.1/32 port 80 -> 10.0.0.80 port 8080 tcp',NULL);
CREATE TABLE rule_effect_rows (run INTEGER, rule INTEGER, kind INTEGER, effect TEXT,
  level TEXT, tag INTEGER, detail TEXT, PRIMARY KEY (run, rule, kind)) WITHOUT ROWID;
INSERT INTO rule_effect_rows VALUES(1,1,1,'count',NULL,NULL,NULL);
INSERT INTO rule_effect_rows VALUES(1,2,0,'log','auth.info',9,'first');
INSERT INTO rule_effect_rows VALUES(1,2,3,'return-icmp',NULL,NULL,'port-unr');
INSERT INTO rule_effect_rows VALUES(1,3,5,'dup-to',NULL,NULL,'em2:2001:db8::9');
CREATE TABLE hit_rows (run INTEGER, rule INTEGER, decided INTEGER, bytes INTEGER,
  matched INTEGER, PRIMARY KEY (run, rule)) WITHOUT ROWID;
INSERT INTO hit_rows VALUES(1,1,0,0,3);
INSERT INTO hit_rows VALUES(1,2,1,28,3);
INSERT INTO hit_rows VALUES(1,3,1,52,1);
INSERT INTO hit_rows VALUES(1,4,2,80,1);
INSERT INTO hit_rows VALUES(1,6,2,80,0);
CREATE TABLE note_rows (run INTEGER, kind TEXT, text TEXT);
CREATE TABLE verdict_rows (run INTEGER, packet INTEGER, time, way, fate, header, src, dst,
  bytes INTEGER);
INSERT INTO verdict_rows VALUES(1,1,1700000000000000,4,192,3561890321,'2001:db8::7','2001:db8::1',52);
INSERT INTO verdict_rows VALUES(1,2,1700000000001000,4,256,8801502692102,3325256711,3221225985,40);
INSERT INTO verdict_rows VALUES(1,3,1700000000002000,5,264,81849200034566,167772240,3325256711,40);
INSERT INTO verdict_rows VALUES(1,4,1700000000003000,4,129,8449,4278256131,3221225985,28);
CREATE TABLE rewrite_rows (run INTEGER, packet INTEGER, way, rule, old_header, old_src,
  old_dst, new_header, new_src, new_dst);
INSERT INTO rewrite_rows VALUES(1,2,4,6,5409669638,3325256711,3221225985,542280581638,3325256711,167772240);
INSERT INTO rewrite_rows VALUES(1,3,5,6,2684362834438,167772240,3325256711,2684354642438,3221225985,3325256711);
CREATE TABLE effect_rows (run INTEGER, packet INTEGER, way, rule, kind, bytes INTEGER);
INSERT INTO effect_rows VALUES(1,1,4,1,1,52);
INSERT INTO effect_rows VALUES(1,1,4,3,5,52);
INSERT INTO effect_rows VALUES(1,2,4,1,1,40);
INSERT INTO effect_rows VALUES(1,4,4,1,1,28);
INSERT INTO effect_rows VALUES(1,4,4,2,0,28);
INSERT INTO effect_rows VALUES(1,4,4,2,3,28);
CREATE TABLE session_rows (run INTEGER, kind TEXT, way, rule, header, src, dst, new_header,
  new_src, new_dst, first_packet INTEGER, started, ended, why TEXT, packets INTEGER,
  bytes INTEGER);
INSERT INTO session_rows VALUES(1,'state',4,3,3561890321,'2001:db8::7','2001:db8::1',0,NULL,NULL,1,1700000000000000,NULL,'open',1,52);
INSERT INTO session_rows VALUES(1,'state',4,4,542280581638,3325256711,167772240,0,NULL,NULL,2,1700000000001000,NULL,'open',2,80);
INSERT INTO session_rows VALUES(1,'nat',4,6,5409669638,3325256711,3221225985,542280581638,3325256711,167772240,2,1700000000001000,NULL,'open',2,80);
CREATE TABLE lookup_rows (run INTEGER, packet INTEGER, src, rule);
CREATE TABLE sent_rows (run INTEGER, packet INTEGER, time, way, rule, kind, header, src, dst,
  seq INTEGER, ack INTEGER, bytes INTEGER);
INSERT INTO sent_rows VALUES(1,1,1700000000000000,9,3,5,3561890321,'2001:db8::7','2001:db8::1',NULL,NULL,52);
INSERT INTO sent_rows VALUES(1,4,1700000000003000,5,2,3,201329921,3221225985,4278256131,NULL,NULL,56);
CREATE TABLE logged_rows (run INTEGER, packet INTEGER, log, log_line INTEGER, count INTEGER,
  logged_group, logged_number, judged);
CREATE VIEW verdicts AS SELECT run, packet, time / 1e6 AS time,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'interface' AND n.code = (t.way >> 2)) AS iface,
  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir,
  coalesce((SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'protocol' AND n.code = t.header & 255), CAST(header & 255 AS TEXT)) AS proto,
  CASE typeof(src) WHEN 'integer' THEN printf('%d.%d.%d.%d', src >> 24, src >> 16 & 255, src >> 8 & 255, src & 255) ELSE src END AS src,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 10) & 65535) END AS sport,
  CASE typeof(dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', dst >> 24, dst >> 16 & 255, dst >> 8 & 255, dst & 255) ELSE dst END AS dst,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 26) & 65535) END AS dport,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'verdict' AND n.code = t.fate & 3) AS verdict,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'reason' AND n.code = ((t.fate >> 2) & 15)) AS reason,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = (t.fate >> 6)) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = (t.fate >> 6)) AS line,
  (((way >> 1) & 1) + 1) AS leg, bytes,
  CASE WHEN ((header >> 8) & 3) = 3 THEN
    substr('F', 1, ((header >> 42) & 1)) || substr('S', 1, ((header >> 42) & 2)) ||
    substr('R', 1, ((header >> 42) & 4)) || substr('P', 1, ((header >> 42) & 8)) ||
    substr('A', 1, ((header >> 42) & 16)) || substr('U', 1, ((header >> 42) & 32)) ||
    substr('E', 1, ((header >> 42) & 64)) || substr('C', 1, ((header >> 42) & 128)) END AS flags,
  CASE WHEN ((header >> 8) & 3) = 1 THEN ((header >> 10) & 65535) END AS icmp_type,
  CASE WHEN ((header >> 8) & 3) = 1 THEN ((header >> 26) & 65535) END AS icmp_code
FROM verdict_rows t;
CREATE VIEW rewrites AS SELECT run, packet,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'interface' AND n.code = (t.way >> 2)) AS iface,
  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS line,
  CASE typeof(old_src) WHEN 'integer' THEN printf('%d.%d.%d.%d', old_src >> 24, old_src >> 16 & 255, old_src >> 8 & 255, old_src & 255) ELSE old_src END AS old_src,
  CASE WHEN ((old_header >> 8) & 3) >= 2 THEN ((old_header >> 10) & 65535) END AS old_sport,
  CASE typeof(old_dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', old_dst >> 24, old_dst >> 16 & 255, old_dst >> 8 & 255, old_dst & 255) ELSE old_dst END AS old_dst,
  CASE WHEN ((old_header >> 8) & 3) >= 2 THEN ((old_header >> 26) & 65535) END AS old_dport,
  CASE typeof(new_src) WHEN 'integer' THEN printf('%d.%d.%d.%d', new_src >> 24, new_src >> 16 & 255, new_src >> 8 & 255, new_src & 255) ELSE new_src END AS new_src,
  CASE WHEN ((new_header >> 8) & 3) >= 2 THEN ((new_header >> 10) & 65535) END AS new_sport,
  CASE typeof(new_dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', new_dst >> 24, new_dst >> 16 & 255, new_dst >> 8 & 255, new_dst & 255) ELSE new_dst END AS new_dst,
  CASE WHEN ((new_header >> 8) & 3) >= 2 THEN ((new_header >> 26) & 65535) END AS new_dport,
  coalesce((SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'protocol' AND n.code = t.old_header & 255), CAST(old_header & 255 AS TEXT)) AS proto,
  (((way >> 1) & 1) + 1) AS leg
FROM rewrite_rows t;
CREATE VIEW rule_hits AS SELECT run, file, line, text,
  CASE WHEN finished NOT NULL THEN coalesce(decided, 0) END AS decided,
  CASE WHEN finished NOT NULL THEN coalesce(bytes, 0) END AS bytes,
  CASE WHEN finished NOT NULL THEN coalesce(matched, 0) END AS matched,
  kind
FROM rule_rows JOIN run_rows USING (run) LEFT JOIN hit_rows USING (run, rule);
CREATE VIEW effects AS SELECT run, packet,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'interface' AND n.code = (t.way >> 2)) AS iface,
  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir,
  effect, level, tag, detail, bytes,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS line,
  (((way >> 1) & 1) + 1) AS leg
FROM effect_rows t CROSS JOIN rule_effect_rows USING (run, rule, kind);
CREATE VIEW sessions AS SELECT run, kind,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'interface' AND n.code = (t.way >> 2)) AS iface,
  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir,
  coalesce((SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'protocol' AND n.code = t.header & 255), CAST(header & 255 AS TEXT)) AS proto,
  CASE typeof(src) WHEN 'integer' THEN printf('%d.%d.%d.%d', src >> 24, src >> 16 & 255, src >> 8 & 255, src & 255) ELSE src END AS src,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 10) & 65535) END AS sport,
  CASE typeof(dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', dst >> 24, dst >> 16 & 255, dst >> 8 & 255, dst & 255) ELSE dst END AS dst,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 26) & 65535) END AS dport,
  CASE typeof(new_src) WHEN 'integer' THEN printf('%d.%d.%d.%d', new_src >> 24, new_src >> 16 & 255, new_src >> 8 & 255, new_src & 255) ELSE new_src END AS new_src,
  CASE WHEN ((new_header >> 8) & 3) >= 2 THEN ((new_header >> 10) & 65535) END AS new_sport,
  CASE typeof(new_dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', new_dst >> 24, new_dst >> 16 & 255, new_dst >> 8 & 255, new_dst & 255) ELSE new_dst END AS new_dst,
  CASE WHEN ((new_header >> 8) & 3) >= 2 THEN ((new_header >> 26) & 65535) END AS new_dport,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS line,
  first_packet, started / 1e6 AS started, ended / 1e6 AS ended, why, packets, bytes
FROM session_rows t;
CREATE VIEW lookups AS SELECT run,
  CASE typeof(src) WHEN 'integer' THEN printf('%d.%d.%d.%d', src >> 24, src >> 16 & 255, src >> 8 & 255, src & 255) ELSE src END AS src,
  (SELECT result FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS result,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS line,
  count(*) AS packets, min(packet) AS first_packet
FROM lookup_rows t GROUP BY run, t.src;
CREATE VIEW notes AS SELECT run, kind, text FROM note_rows;
CREATE VIEW sent AS SELECT run, packet, time / 1e6 AS time, effect, detail,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'interface' AND n.code = (t.way >> 2)) AS iface,
  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir,
  coalesce((SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'protocol' AND n.code = t.header & 255), CAST(header & 255 AS TEXT)) AS proto,
  CASE typeof(src) WHEN 'integer' THEN printf('%d.%d.%d.%d', src >> 24, src >> 16 & 255, src >> 8 & 255, src & 255) ELSE src END AS src,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 10) & 65535) END AS sport,
  CASE typeof(dst) WHEN 'integer' THEN printf('%d.%d.%d.%d', dst >> 24, dst >> 16 & 255, dst >> 8 & 255, dst & 255) ELSE dst END AS dst,
  CASE WHEN ((header >> 8) & 3) >= 2 THEN ((header >> 26) & 65535) END AS dport,
  CASE WHEN ((header >> 8) & 3) = 3 THEN
    substr('F', 1, ((header >> 42) & 1)) || substr('S', 1, ((header >> 42) & 2)) ||
    substr('R', 1, ((header >> 42) & 4)) || substr('P', 1, ((header >> 42) & 8)) ||
    substr('A', 1, ((header >> 42) & 16)) || substr('U', 1, ((header >> 42) & 32)) ||
    substr('E', 1, ((header >> 42) & 64)) || substr('C', 1, ((header >> 42) & 128)) END AS flags,
  CASE WHEN ((header >> 8) & 3) = 1 THEN ((header >> 10) & 65535) END AS icmp_type,
  CASE WHEN ((header >> 8) & 3) = 1 THEN ((header >> 26) & 65535) END AS icmp_code,
  seq, ack, bytes,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = t.rule) AS line,
  (((way >> 1) & 1) + 1) AS leg
FROM sent_rows t CROSS JOIN rule_effect_rows USING (run, rule, kind);
CREATE VIEW runs AS SELECT run, started, command, capture, complete, finished, dialect,
  assumed, frames, not_ip, inbound, outbound,
  coalesce((SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'input' AND n.code = 0), 'packets') AS input
FROM run_rows t;
CREATE VIEW logged AS SELECT run, packet,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'log' AND n.code = t.log) AS log_file, log_line, count,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'action' AND n.code = t.judged & 3) AS logged_verdict,
  '@' || coalesce(logged_group, '0') || ':' || coalesce(logged_number, -1) AS logged_rule,
  (SELECT file FROM rule_rows r WHERE r.run = t.run AND r.rule = (t.judged >> 10)) AS logged_file,
  (SELECT line FROM rule_rows r WHERE r.run = t.run AND r.rule = (t.judged >> 10)) AS logged_line,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'agreement' AND n.code = ((t.judged >> 2) & 3)) AS agreement,
  (SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = 'why' AND n.code = ((t.judged >> 4) & 63)) AS why
FROM logged_rows t;
COMMIT;
