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
INSERT INTO "facts" VALUES('rules since','1797740001.8998861');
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
INSERT INTO "findings" VALUES('e4ba23b4b5584768','/letter','SET001','empty-file-set','error','http://fedora.test/rest/letter','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'resolved',NULL,NULL,NULL,1.79774000216165947912e+09,'error',1.79774000302036571501e+09,'/letter');
INSERT INTO "findings" VALUES('47f9c2db739379d1','/map','SET001','empty-file-set','error','http://fedora.test/rest/map','http://pcdm.org/models#hasFile',NULL,'This FileSet has no files: it has no pcdm:hasFile.','Add its files, or delete the set.',NULL,'waived',NULL,NULL,NULL,1.79774000216165947912e+09,'error',NULL,'/map');
INSERT INTO "findings" VALUES('338aff17fdede6e2','/book/files/scan','FILE009','empty-binary','error','http://fedora.test/rest/book/files/scan',NULL,NULL,'It is empty: premis:hasSize is 0.','Upload the file again, or delete it.',NULL,'open',NULL,NULL,NULL,1.79774000233208656315e+09,'error',NULL,'/book');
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
INSERT INTO "inbox" VALUES('/café',1.79774000829909443854e+09,1.79774001329909443851e+09,1.79774000829909443854e+09,1.79774000829909443854e+09,0,'live','ingest',NULL,0,NULL,0,NULL,0.0,NULL,0,NULL,NULL,NULL);
INSERT INTO "inbox" VALUES('/book',1.79774000829909443854e+09,-1.0,NULL,NULL,0,'backfill',NULL,NULL,1,NULL,3,3,1.79774000829909443854e+09,NULL,0,NULL,NULL,NULL);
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
INSERT INTO "job_items" VALUES(3,'/book',1,NULL,NULL);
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
INSERT INTO "jobs" VALUES(3,'backfill [["/book"], null]','backfill','{"paths": ["/book"], "since": null}','seeding',1.79774000829909443854e+09,1,0,0,0,0,0,0);
CREATE TABLE journal (
	number INTEGER NOT NULL, 
	time DOUBLE NOT NULL, 
	path TEXT NOT NULL, 
	types TEXT NOT NULL, 
	actor TEXT, 
	PRIMARY KEY (number)
);
INSERT INTO "journal" VALUES(1,1.79774000829909443854e+09,'/café','','ingest');
CREATE TABLE leases (
	name TEXT NOT NULL, 
	holder TEXT NOT NULL, 
	until DOUBLE NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "leases" VALUES('sweep','replica-1',1.79774001729909443858e+09);
CREATE TABLE links (
	source TEXT NOT NULL, 
	target TEXT NOT NULL, 
	reliance TEXT NOT NULL, 
	seen TEXT NOT NULL, 
	PRIMARY KEY (source, target, reliance)
)
 WITHOUT ROWID

;
INSERT INTO "links" VALUES('/book','/book/files/scan','has-file','c65fa1458b49');
INSERT INTO "links" VALUES('/letter','/letter/files/page','has-file','c65fa1458b49');
CREATE TABLE notices (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	id TEXT NOT NULL, 
	type TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	path TEXT, 
	data TEXT NOT NULL
);
INSERT INTO "notices" VALUES(1,'469aa489-1e62-4db6-ab25-8e23babd4471','finding.opened','backfill',1.79774000216165947912e+09,'/letter','{"id": "e4ba23b4b5584768", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/letter", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T04:13:22.161Z", "resolved_at": null, "actor": null, "path": "/letter", "title": null}');
INSERT INTO "notices" VALUES(2,'5118acf2-a06e-41ff-a841-1bdfe721b859','finding.opened','backfill',1.79774000216165947912e+09,'/map','{"id": "47f9c2db739379d1", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/map", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "open", "opened_at": "2026-12-20T04:13:22.161Z", "resolved_at": null, "actor": null, "path": "/map", "title": null}');
INSERT INTO "notices" VALUES(3,'49eda644-85e8-4be8-9960-a7d2a6966cc5','finding.opened','backfill',1.79774000233208656315e+09,'/book/files/scan','{"id": "338aff17fdede6e2", "rule": "FILE009", "name": "empty-binary", "level": "error", "resource": "http://fedora.test/rest/book/files/scan", "property": null, "value": null, "message": "It is empty: premis:hasSize is 0.", "help": "Upload the file again, or delete it.", "state": "open", "opened_at": "2026-12-20T04:13:22.332Z", "resolved_at": null, "actor": null, "path": "/book/files/scan", "title": null}');
INSERT INTO "notices" VALUES(4,'5f879c27-ad70-45f9-9473-f545307e9305','backfill.finished','backfill',1.79774000257587337494e+09,NULL,'{"paths": ["/"], "since": null, "started_at": "2026-12-20T04:13:21.899Z", "finished_at": "2026-12-20T04:13:22.575Z", "checked": 7, "gone": 0, "unchanged": 0, "unchecked": 0, "opened": 3, "resolved": 0, "findings": 3, "by_level": {"error": 3, "warning": 0, "info": 0}, "by_rule": {"FILE009": 1, "SET001": 2}}');
INSERT INTO "notices" VALUES(5,'c17771c1-70e0-43e0-82e3-26fe4233845d','finding.resolved','backfill',1.79774000302036571501e+09,'/letter','{"id": "e4ba23b4b5584768", "rule": "SET001", "name": "empty-file-set", "level": "error", "resource": "http://fedora.test/rest/letter", "property": "http://pcdm.org/models#hasFile", "value": null, "message": "This FileSet has no files: it has no pcdm:hasFile.", "help": "Add its files, or delete the set.", "state": "resolved", "opened_at": "2026-12-20T04:13:22.161Z", "resolved_at": "2026-12-20T04:13:23.020Z", "actor": null, "path": "/letter", "title": null}');
INSERT INTO "notices" VALUES(6,'b89c53c5-246d-4725-93e7-9d3869bd4da2','backfill.finished','backfill',1.79774000338849902153e+09,NULL,'{"paths": ["/"], "since": null, "started_at": "2026-12-20T04:13:22.851Z", "finished_at": "2026-12-20T04:13:23.388Z", "checked": 8, "gone": 0, "unchanged": 0, "unchecked": 0, "opened": 0, "resolved": 1, "findings": 2, "by_level": {"error": 2, "warning": 0, "info": 0}, "by_rule": {"FILE009": 1, "SET001": 1}}');
CREATE TABLE outbox (
	sink TEXT NOT NULL, 
	notice BIGINT NOT NULL, 
	hold BIGINT NOT NULL, 
	refusal TEXT, 
	PRIMARY KEY (sink, notice)
)
 WITHOUT ROWID

;
INSERT INTO "outbox" VALUES('webhook',1,0,NULL);
INSERT INTO "outbox" VALUES('webhook',2,0,NULL);
INSERT INTO "outbox" VALUES('webhook',3,0,NULL);
INSERT INTO "outbox" VALUES('webhook',4,0,NULL);
INSERT INTO "outbox" VALUES('webhook',5,0,NULL);
INSERT INTO "outbox" VALUES('webhook',6,0,NULL);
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
INSERT INTO "resources" VALUES('/','{"types":["fedora:Container","fedora:RepositoryRoot","fedora:Resource","ldp:Container"]}',1.79774000291641402249e+09,0.0,1.79774000291641402249e+09);
INSERT INTO "resources" VALUES('/book','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"],"lists_files":true}',1.79774000291761898995e+09,0.0,1.79774000291761898995e+09);
INSERT INTO "resources" VALUES('/book/files','{"types":["fedora:Container","fedora:Resource","ldp:Container","ldp:DirectContainer"],"membership":{"owner":"http://fedora.test/rest/book","relation":"http://pcdm.org/models#hasFile","reverse_relation":null,"member_property":null}}',1.79774000302544784547e+09,0.0,1.79774000302544784547e+09);
INSERT INTO "resources" VALUES('/book/files/scan','{"types":["fedora:Binary","fedora:Resource","ldp:NonRDFSource","pcdm:File"]}',1.79774000307921791082e+09,0.0,1.79774000307921791082e+09);
INSERT INTO "resources" VALUES('/letter','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"],"lists_files":true}',1.79774000291761898995e+09,0.0,1.79774000291761898995e+09);
INSERT INTO "resources" VALUES('/letter/files','{"types":["fedora:Container","fedora:Resource","ldp:Container","ldp:DirectContainer"],"membership":{"owner":"http://fedora.test/rest/letter","relation":"http://pcdm.org/models#hasFile","reverse_relation":null,"member_property":null}}',1.79774000306434154515e+09,0.0,1.79774000306434154515e+09);
INSERT INTO "resources" VALUES('/letter/files/page','{"types":["fedora:Binary","fedora:Resource","ldp:NonRDFSource","pcdm:File"]}',1.79774000309685540199e+09,0.0,1.79774000309685540199e+09);
INSERT INTO "resources" VALUES('/map','{"types":["fedora:Container","fedora:Resource","ldp:Container","pcdmworks:FileSet"]}',1.79774000298702454564e+09,0.0,1.79774000298702454564e+09);
CREATE TABLE samples (
	number INTEGER NOT NULL, 
	time DOUBLE NOT NULL, 
	error BIGINT NOT NULL, 
	warning BIGINT NOT NULL, 
	info BIGINT NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "samples" VALUES(1,1.79774000829909443854e+09,1,0,0);
CREATE TABLE unreadable_messages (
	number INTEGER NOT NULL, 
	received_at DOUBLE NOT NULL, 
	reason TEXT NOT NULL, 
	headers TEXT NOT NULL, 
	body BLOB NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "unreadable_messages" VALUES(1,1.79774000829909443854e+09,'It is not JSON.','{"destination": "/topic/fedora"}',X'FF7B');
CREATE TABLE waivers (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	finding TEXT, 
	rule TEXT, 
	under TEXT, 
	reason TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	until DOUBLE
);
INSERT INTO "waivers" VALUES(1,NULL,'SET001','/map','Never scanned',1.797740006873691082e+09,NULL);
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
INSERT INTO "sqlite_sequence" VALUES('jobs',3);
INSERT INTO "sqlite_sequence" VALUES('notices',6);
INSERT INTO "sqlite_sequence" VALUES('waivers',1);
COMMIT;
