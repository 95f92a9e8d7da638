-- A dump of the PostgreSQL journal that release 1.0 wrote for two chargers.
CREATE TABLE evagents_format (
    version integer NOT NULL
);
CREATE TABLE evagents_id_series (
    series integer NOT NULL,
    last_count bigint NOT NULL
);
CREATE TABLE evagents_transactions (
    charger text NOT NULL,
    transaction_id text NOT NULL,
    protocol text NOT NULL,
    connector integer,
    id_tag text,
    started_at timestamp with time zone,
    start_received_at timestamp with time zone,
    meter_start_wh double precision,
    stopped_at timestamp with time zone,
    stop_received_at timestamp with time zone,
    meter_stop_wh double precision,
    stop_reason text,
    is_open integer NOT NULL
);
INSERT INTO evagents_format VALUES (1);
INSERT INTO evagents_id_series VALUES (0, 510258);
INSERT INTO evagents_transactions VALUES ('CP1', '51025800', 'ocpp1.6', 1, 'A', '2026-03-01 10:00:00.123+00', '2026-12-21 08:18:20.55+00', 100, '2026-03-01 11:00:00+00', '2026-12-21 08:18:20.911+00', 5100, 'Local', 0);
INSERT INTO evagents_transactions VALUES ('CP2', 't7', 'ocpp2.0.1', 1, 'Bé', '2026-03-01 10:30:00+00', '2026-12-21 08:18:21.026+00', NULL, NULL, NULL, NULL, NULL, 1);
ALTER TABLE ONLY evagents_id_series
    ADD CONSTRAINT evagents_id_series_pkey PRIMARY KEY (series);
ALTER TABLE ONLY evagents_transactions
    ADD CONSTRAINT evagents_transactions_pkey PRIMARY KEY (charger, transaction_id);
CREATE INDEX evagents_transactions_by_start ON evagents_transactions USING btree (charger, started_at);
CREATE INDEX evagents_transactions_open ON evagents_transactions USING btree (charger) WHERE (is_open = 1);
