# promtool test rules deploy/alerts_test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 15s

tests:
  - name: a leader, a standby and a takeover raise nothing
    interval: 15s
    input_series:
      - {series: 'up{job="etwsd-cbc", instance="a"}', values: 1x7 0x32}
      - {series: 'up{job="etwsd-cbc", instance="b"}', values: 1x40}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x7 stale}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="b"}', values: 0x8 1x31}
      - {series: 'etwsd_store_up{job="etwsd-cbc", instance="a"}', values: 1x7 stale}
      - {series: 'etwsd_store_up{job="etwsd-cbc", instance="b"}', values: 1x40}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="up"}', values: 1x7 stale}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="down"}', values: 0x7 stale}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="up"}', values: 0x9 1x30}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="down"}', values: 0x8 1 0x30}
      - {series: 'etwsd_feed_up{job="etwsd-cbc", instance="a", feed="jma"}', values: 1x7 stale}
      - {series: 'etwsd_feed_up{job="etwsd-cbc", instance="b", feed="jma"}', values: _x9 0 1x30}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[10m])', eval_time: 10m, exp_samples: []}

  - name: the only CBC is down, beside another job's leader
    interval: 15s
    input_series:
      - {series: 'up{job="etwsd-cbc", instance="a"}', values: 1x3 0x7 1x8}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x3 stale _x7 1x8}
      - {series: 'up{job="etwsd-cbc-west", instance="c"}', values: 1x20}
      - {series: 'etwsd_leader{job="etwsd-cbc-west", instance="c"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 75s, alertname: EtwsdLeaderLost, exp_alerts: []}
      - eval_time: 90s
        alertname: EtwsdLeaderLost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: critical}
            exp_annotations: {summary: "No CBC of etwsd-cbc is known to lead, so no warning can be sent."}
      - {eval_time: 3m, alertname: EtwsdLeaderLost, exp_alerts: []}

  - name: no CBC is scraped at all
    interval: 15s
    input_series: []
    alert_rule_test:
      - eval_time: 1m
        alertname: EtwsdLeaderLost
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No CBC of any job named etwsd-cbc is known to lead, so no warning can be sent."}

  - name: the standby loses the database, and then the leader does
    interval: 15s
    input_series:
      - {series: 'up{job="etwsd-cbc", instance="a"}', values: 1x20}
      - {series: 'up{job="etwsd-cbc", instance="b"}', values: 1x20}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x7 0x7 1x4}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="b"}', values: 0x20}
      - {series: 'etwsd_store_up{job="etwsd-cbc", instance="a"}', values: 1x7 0x7 1x4}
      - {series: 'etwsd_store_up{job="etwsd-cbc", instance="b"}', values: 1 0x14 1x4}
    alert_rule_test:
      - {eval_time: 30s, alertname: EtwsdDatabaseLost, exp_alerts: []}
      - eval_time: 90s
        alertname: EtwsdDatabaseLost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, instance: b, severity: critical}
            exp_annotations: {summary: "The CBC at b cannot reach PostgreSQL; see /v1/leader."}
      - {eval_time: 90s, alertname: EtwsdLeaderLost, exp_alerts: []}
      - eval_time: 3m
        alertname: EtwsdDatabaseLost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, instance: a, severity: critical}
            exp_annotations: {summary: "The CBC at a cannot reach PostgreSQL; see /v1/leader."}
          - exp_labels: {job: etwsd-cbc, instance: b, severity: critical}
            exp_annotations: {summary: "The CBC at b cannot reach PostgreSQL; see /v1/leader."}
      - eval_time: 3m
        alertname: EtwsdLeaderLost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: critical}
            exp_annotations: {summary: "No CBC of etwsd-cbc is known to lead, so no warning can be sent."}
      - {eval_time: 4m, alertname: EtwsdDatabaseLost, exp_alerts: []}
      - {eval_time: 4m, alertname: EtwsdLeaderLost, exp_alerts: []}

  - name: two lead for one scrape, and later for good
    interval: 15s
    input_series:
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x3 0x3 1x12}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="b"}', values: 0x2 1x17}
      - {series: 'etwsd_leader{job="etwsd-cbc-west", instance="c"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 45s, alertname: EtwsdSeveralLeaders, exp_alerts: []}
      - {eval_time: 2m45s, alertname: EtwsdSeveralLeaders, exp_alerts: []}
      - eval_time: 3m
        alertname: EtwsdSeveralLeaders
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: critical}
            exp_annotations: {summary: "2 CBCs of etwsd-cbc lead, so they do not share a store."}

  - name: the leader loses one MME of two, and the standby has none
    interval: 15s
    input_series:
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="up"}', values: 2x3 1x7 2x8}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="down"}', values: 0x3 1x7 0x8}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="b"}', values: 0x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="up"}', values: 0x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="down"}', values: 0x20}
    alert_rule_test:
      - {eval_time: 75s, alertname: EtwsdMMELost, exp_alerts: []}
      - eval_time: 90s
        alertname: EtwsdMMELost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, instance: a, severity: critical}
            exp_annotations: {summary: "The CBC at a lacks a link to an MME; see /v1/mmes."}
      - {eval_time: 3m, alertname: EtwsdMMELost, exp_alerts: []}

  - name: no MME has connected to a leader that listens
    interval: 15s
    input_series:
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="up"}', values: 0x7 1x12}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="a", state="down"}', values: 0x20}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="b"}', values: 0x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="up"}', values: 0x20}
      - {series: 'etwsd_mme_links{job="etwsd-cbc", instance="b", state="down"}', values: 0x20}
    alert_rule_test:
      - eval_time: 1m
        alertname: EtwsdMMELost
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, instance: a, severity: critical}
            exp_annotations: {summary: "The CBC at a lacks a link to an MME; see /v1/mmes."}
      - {eval_time: 2m, alertname: EtwsdMMELost, exp_alerts: []}

  - name: a kill stays unconfirmed through a takeover
    interval: 15s
    input_series:
      - {series: 'etwsd_unconfirmed_stops{job="etwsd-cbc", instance="a", state="killed"}', values: 0x3 1x7 stale}
      - {series: 'etwsd_unconfirmed_stops{job="etwsd-cbc", instance="b", state="killed"}', values: 0x13 1x9 0x16}
    alert_rule_test:
      - {eval_time: 105s, alertname: EtwsdKillUnconfirmed, exp_alerts: []}
      - eval_time: 2m
        alertname: EtwsdKillUnconfirmed
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: warning}
            exp_annotations: {summary: "A killed warning of etwsd-cbc may still be on the air; see its stop_unconfirmed cells."}
      - eval_time: 3m15s
        alertname: EtwsdKillUnconfirmed
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: warning}
            exp_annotations: {summary: "A killed warning of etwsd-cbc may still be on the air; see its stop_unconfirmed cells."}
      - eval_time: 4m
        alertname: EtwsdKillUnconfirmed
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, severity: warning}
            exp_annotations: {summary: "A killed warning of etwsd-cbc may still be on the air; see its stop_unconfirmed cells."}
      - {eval_time: 7m15s, alertname: EtwsdKillUnconfirmed, exp_alerts: []}

  - name: a kill that a retry confirms, and an expiry, raise nothing
    interval: 15s
    input_series:
      - {series: 'up{job="etwsd-cbc", instance="a"}', values: 1x20}
      - {series: 'etwsd_leader{job="etwsd-cbc", instance="a"}', values: 1x20}
      - {series: 'etwsd_unconfirmed_stops{job="etwsd-cbc", instance="a", state="killed"}', values: 0 1x2 0x16}
      - {series: 'etwsd_unconfirmed_stops{job="etwsd-cbc", instance="a", state="expired"}', values: 1x20}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[5m])', eval_time: 5m, exp_samples: []}

  - name: one feed of two stays down through a takeover
    interval: 15s
    input_series:
      - {series: 'etwsd_feed_up{job="etwsd-cbc", instance="a", feed="jma"}', values: 1x3 0x3 stale}
      - {series: 'etwsd_feed_up{job="etwsd-cbc", instance="b", feed="jma"}', values: _x8 0x11 1x4}
      - {series: 'etwsd_feed_up{job="etwsd-cbc", instance="b", feed="nws"}', values: _x8 1x16}
    alert_rule_test:
      - {eval_time: 3m45s, alertname: EtwsdFeedDown, exp_alerts: []}
      - eval_time: 4m
        alertname: EtwsdFeedDown
        exp_alerts:
          - exp_labels: {job: etwsd-cbc, feed: jma, severity: warning}
            exp_annotations: {summary: "jma cannot be polled; see /v1/feeds."}
      - {eval_time: 5m, alertname: EtwsdFeedDown, exp_alerts: []}
