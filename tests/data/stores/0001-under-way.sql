BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE facts (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "facts" VALUES('repository','{"url": "http://fedora.test/rest", "created": null}');
INSERT INTO "facts" VALUES('rules','cdd4e667dec718d657b08765e86bfa1dcea6d83f84ed231956cd056c5767590b http://fedora.test/rest');
INSERT INTO "facts" VALUES('rules since','1797800000.0013986');
CREATE TABLE findings (
	id TEXT NOT NULL, 
	path TEXT NOT NULL, 
	rule TEXT NOT NULL, 
	name TEXT NOT NULL, 
	level TEXT NOT NULL, 
	resource TEXT NOT NULL, 
	property TEXT, 
	value TEXT, 
	message TEXT NOT NULL, 
	help TEXT NOT NULL, 
	title TEXT, 
	state TEXT NOT NULL, 
	actor TEXT, 
	confirm_at DOUBLE, 
	confirm_by DOUBLE, 
	opened_at DOUBLE, 
	opened_level TEXT, 
	resolved_at DOUBLE, 
	collection TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "findings" VALUES('cf5084347bdaf593','/open','SET001','empty-file-set','error','http://fedora.test/rest/open','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'open',NULL,NULL,NULL,1.79780001000909066201e+09,'error',NULL,'/open');
INSERT INTO "findings" VALUES('548b95c96a31edb6','/waived-later','SET001','empty-file-set','error','http://fedora.test/rest/waived-later','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'waived',NULL,NULL,NULL,1.79780001000909066201e+09,'error',NULL,'/waived-later');
INSERT INTO "findings" VALUES('2f83ab2979386bbb','/waived-at-once','SET001','empty-file-set','error','http://fedora.test/rest/waived-at-once','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'waived',NULL,NULL,NULL,1.79780001000909066201e+09,'error',NULL,'/waived-at-once');
INSERT INTO "findings" VALUES('fa63be69cb90661d','/resolved','SET001','empty-file-set','error','http://fedora.test/rest/resolved','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'resolved',NULL,NULL,NULL,1.79780001000909066201e+09,'error',1.79780001301118850707e+09,'/resolved');
INSERT INTO "findings" VALUES('2f5c48e2f48b8bed','/undelivered','SET001','empty-file-set','error','http://fedora.test/rest/undelivered','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'open',NULL,NULL,NULL,1.79780002301548409463e+09,'error',NULL,'/undelivered');
INSERT INTO "findings" VALUES('f5684f4924624bf9','/shelf/a','SET001','empty-file-set','error','http://fedora.test/rest/shelf/a','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'open',NULL,NULL,NULL,1.7978000530301690102e+09,'error',NULL,'/shelf');
INSERT INTO "findings" VALUES('cebf8fae0062b613','/pending','SET001','empty-file-set','error','http://fedora.test/rest/pending','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'pending',NULL,1.79780006603146767611e+09,1.79780010603146767622e+09,NULL,NULL,NULL,'/pending');
CREATE TABLE inbox (
	path TEXT NOT NULL, 
	queued_at DOUBLE NOT NULL, 
	due_at DOUBLE NOT NULL, 
	burst_at DOUBLE, 
	changed_at DOUBLE, 
	revision INTEGER NOT NULL, 
	origin TEXT NOT NULL, 
	actor TEXT, 
	is_binary BOOLEAN, 
	descend BOOLEAN NOT NULL, 
	spelling TEXT, 
	lane BIGINT NOT NULL, 
	job BIGINT, 
	fresh_since DOUBLE NOT NULL, 
	modified_since DOUBLE, 
	attempts INTEGER NOT NULL, 
	error TEXT, 
	lease TEXT, 
	leased_until DOUBLE, 
	PRIMARY KEY (path)
);
INSERT INTO "inbox" VALUES('/shelf/b',1.7978000430250742435e+09,-2.0,NULL,NULL,0,'backfill',NULL,NULL,1,NULL,1,1,1.79780004302367568021e+09,NULL,0,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES('/shelf/c',1.7978000430250742435e+09,-2.0,NULL,NULL,0,'backfill',NULL,NULL,1,NULL,1,1,1.79780004302367568021e+09,NULL,0,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES('/pending',1.79780005603126788135e+09,1.79780006603146767611e+09,NULL,NULL,0,'live',NULL,NULL,0,NULL,0,NULL,0.0,NULL,0,NULL,NULL,NULL);
CREATE TABLE job_items (
	job BIGINT NOT NULL, 
	path TEXT NOT NULL, 
	descend BOOLEAN NOT NULL, 
	result TEXT, 
	error TEXT, 
	PRIMARY KEY (job, path)
)
 WITHOUT ROWID

;
INSERT INTO "job_items" VALUES(1,'/shelf',1,'checked',NULL);
INSERT INTO "job_items" VALUES(1,'/shelf/a',1,'checked',NULL);
INSERT INTO "job_items" VALUES(1,'/shelf/b',1,NULL,NULL);
INSERT INTO "job_items" VALUES(1,'/shelf/c',1,NULL,NULL);
CREATE TABLE jobs (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	"key" TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	scope TEXT NOT NULL, 
	stage TEXT NOT NULL, 
	started_at DOUBLE NOT NULL, 
	total BIGINT NOT NULL, 
	checked BIGINT NOT NULL, 
	gone BIGINT NOT NULL, 
	unchanged BIGINT NOT NULL, 
	unchecked BIGINT NOT NULL, 
	opened BIGINT NOT NULL, 
	resolved BIGINT NOT NULL
);
INSERT INTO "jobs" VALUES(1,'backfill [["/shelf"], null]','backfill','{"paths": ["/shelf"], "since": null}','crawling',1.79780004302367568021e+09,4,2,0,0,0,1,0);
CREATE TABLE journal (
	number INTEGER NOT NULL, 
	time DOUBLE NOT NULL, 
	path TEXT NOT NULL, 
	types TEXT NOT NULL, 
	actor TEXT, 
	PRIMARY KEY (number)
);
INSERT INTO "journal" VALUES(1,1.7978000000015983582e+09,'/open','',NULL);
INSERT INTO "journal" VALUES(2,1.7978000000016982555e+09,'/waived-later','',NULL);
INSERT INTO "journal" VALUES(3,1.7978000000017981529e+09,'/waived-at-once','',NULL);
INSERT INTO "journal" VALUES(4,1.79780000000189805033e+09,'/resolved','',NULL);
INSERT INTO "journal" VALUES(5,1.79780001301028943055e+09,'/undelivered','',NULL);
INSERT INTO "journal" VALUES(6,1.79780001301038932799e+09,'/resolved','',NULL);
INSERT INTO "journal" VALUES(7,1.79780005603126788135e+09,'/pending','',NULL);
CREATE TABLE leases (
	name TEXT NOT NULL, 
	holder TEXT NOT NULL, 
	until DOUBLE NOT NULL, 
	PRIMARY KEY (name)
);
CREATE TABLE links (
	source TEXT NOT NULL, 
	target TEXT NOT NULL, 
	reliance TEXT NOT NULL, 
	seen TEXT NOT NULL, 
	PRIMARY KEY (source, target, reliance)
)
 WITHOUT ROWID

;
CREATE TABLE notices (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	id TEXT NOT NULL, 
	type TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	path TEXT, 
	data TEXT NOT NULL
);
INSERT INTO "notices" VALUES(1,'66519ff7-0548-426f-b7b1-6b4466e1e976','finding.opened','live',1.79780001000909066201e+09,'/open','{"id": "cf5084347bdaf593", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/open", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T20:53:30.009Z", "resolved_at": null, "actor": null, "path": "/open", "title": null}');
INSERT INTO "notices" VALUES(2,'e2a55eb9-ffe0-463c-8616-0f30101100c0','finding.opened','live',1.79780001000909066201e+09,'/waived-later','{"id": "548b95c96a31edb6", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/waived-later", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T20:53:30.009Z", "resolved_at": null, "actor": null, "path": "/waived-later", "title": null}');
INSERT INTO "notices" VALUES(3,'6e687483-b621-45cd-b666-3e02b6a10611','finding.opened','live',1.79780001000909066201e+09,'/resolved','{"id": "fa63be69cb90661d", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/resolved", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T20:53:30.009Z", "resolved_at": null, "actor": null, "path": "/resolved", "title": null}');
INSERT INTO "notices" VALUES(4,'dd1fdb25-a3b5-42e7-94d0-c10660bc878e','finding.resolved','live',1.79780001301118850707e+09,'/resolved','{"id": "fa63be69cb90661d", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/resolved", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "resolved", "opened_at": "2026-12-20T20:53:30.009Z", "resolved_at": "2026-12-20T20:53:33.011Z", "actor": null, "path": "/resolved", "title": null}');
INSERT INTO "notices" VALUES(5,'9960a41f-a5e8-4e48-8346-05a35f47d01c','finding.opened','live',1.79780002301548409463e+09,'/undelivered','{"id": "2f5c48e2f48b8bed", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/undelivered", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T20:53:43.015Z", "resolved_at": null, "actor": null, "path": "/undelivered", "title": null}');
INSERT INTO "notices" VALUES(6,'8a49905d-72bc-47fa-b75a-2661b2ac6d9e','finding.opened','backfill',1.7978000530301690102e+09,'/shelf/a','{"id": "f5684f4924624bf9", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/shelf/a", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T20:54:13.030Z", "resolved_at": null, "actor": null, "path": "/shelf/a", "title": null}');
CREATE TABLE outbox (
	sink TEXT NOT NULL, 
	notice BIGINT NOT NULL, 
	hold BIGINT NOT NULL, 
	refusal TEXT, 
	PRIMARY KEY (sink, notice)
)
 WITHOUT ROWID

;
INSERT INTO "outbox" VALUES('file',4,0,NULL);
INSERT INTO "outbox" VALUES('file',5,0,NULL);
INSERT INTO "outbox" VALUES('file',6,0,NULL);
INSERT INTO "outbox" VALUES('slack',4,0,NULL);
INSERT INTO "outbox" VALUES('slack',5,0,NULL);
INSERT INTO "outbox" VALUES('slack',6,1,NULL);
CREATE TABLE resources (
	path TEXT NOT NULL, 
	summary TEXT NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	changed_at DOUBLE NOT NULL, 
	checked_at DOUBLE, 
	PRIMARY KEY (path)
)
 WITHOUT ROWID

;
INSERT INTO "resources" VALUES('/','{"types":["fedora:Container","fedora:RepositoryRoot","fedora:Resource","ldp:Container"]}',1.79780004302457475659e+09,0.0,1.79780000000379610062e+09);
INSERT INTO "resources" VALUES('/open','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780001000789189337e+09,0.0,1.79780001000789189337e+09);
INSERT INTO "resources" VALUES('/pending','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780005603146767617e+09,0.0,1.79780005603146767617e+09);
INSERT INTO "resources" VALUES('/resolved','{"types":["fedora:Container","fedora:Resource","ldp:Container"]}',1.79780001301088881494e+09,1.79780001301038932799e+09,1.79780001301088881494e+09);
INSERT INTO "resources" VALUES('/shelf','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdm:Object"]}',1.79780004302487444881e+09,0.0,1.79780004302427506446e+09);
INSERT INTO "resources" VALUES('/shelf/a','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780005302986931794e+09,0.0,1.79780005302986931794e+09);
INSERT INTO "resources" VALUES('/undelivered','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780002301518440242e+09,0.0,1.79780002301518440242e+09);
INSERT INTO "resources" VALUES('/waived-at-once','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780001000849127762e+09,0.0,1.79780001000849127762e+09);
INSERT INTO "resources" VALUES('/waived-later','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79780001000819158549e+09,0.0,1.79780001000819158549e+09);
CREATE TABLE samples (
	number INTEGER NOT NULL, 
	time DOUBLE NOT NULL, 
	error BIGINT NOT NULL, 
	warning BIGINT NOT NULL, 
	info BIGINT NOT NULL, 
	PRIMARY KEY (number)
);
CREATE TABLE unreadable_messages (
	number INTEGER NOT NULL, 
	received_at DOUBLE NOT NULL, 
	reason TEXT NOT NULL, 
	headers TEXT NOT NULL, 
	body BLOB NOT NULL, 
	PRIMARY KEY (number)
);
CREATE TABLE waivers (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	finding TEXT, 
	rule TEXT, 
	under TEXT, 
	reason TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	until DOUBLE
);
INSERT INTO "waivers" VALUES(1,NULL,'SET001','/waived-at-once','Known.',1.79780000000149846077e+09,NULL);
INSERT INTO "waivers" VALUES(2,NULL,'SET001','/waived-later','Known.',1.79780001301018953329e+09,NULL);
CREATE INDEX findings_by_collection ON findings (state, collection);
CREATE INDEX findings_by_path ON findings (path);
CREATE INDEX findings_by_rule ON findings (state, rule, level);
CREATE INDEX findings_by_state ON findings (state, path, rule, level);
CREATE INDEX inbox_by_due ON inbox (lane, due_at);
CREATE INDEX journal_by_time ON journal (time);
CREATE INDEX links_by_target ON links (target, reliance);
CREATE INDEX notices_by_path ON notices (path);
CREATE INDEX notices_by_time ON notices (created_at);
CREATE INDEX outbox_by_hold ON outbox (hold, sink, notice);
CREATE INDEX outbox_by_notice ON outbox (notice);
CREATE INDEX samples_by_time ON samples (time);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('waivers',2);
INSERT INTO "sqlite_sequence" VALUES('notices',6);
INSERT INTO "sqlite_sequence" VALUES('jobs',1);
COMMIT;
