# Alert rules for Prometheus 2.42 or later; see docs/reference/monitoring.md.
# The CBCs of one store are one job, whose name starts with etwsd-cbc.
groups:
  - name: etwsd
    rules:
      # It starts from up, because a CBC that is down has no metrics of its own.
      - alert: EtwsdLeaderLost
        expr: |
          (group by (job) (up{job=~"etwsd-cbc.*"}) unless on (job) etwsd_leader == 1)
          or absent(up{job=~"etwsd-cbc.*"})
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: 'No CBC of {{ or $labels.job "any job named etwsd-cbc" }} is known to lead, so no warning can be sent.'

      # Two scrapes may fall on either side of a takeover.
      - alert: EtwsdSeveralLeaders
        expr: sum by (job) (etwsd_leader) > 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} CBCs of {{ $labels.job }} lead, so they do not share a store."

      # A standby has no links. Nor has a leader on --sbc, until an MME connects.
      - alert: EtwsdMMELost
        expr: |
          sum without (state) (etwsd_mme_links{state="down"}) > 0
          or (sum without (state) (etwsd_mme_links) == 0 and etwsd_leader == 1)
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "The CBC at {{ $labels.instance }} lacks a link to an MME; see /v1/mmes."

      # A new leader chases the kill anew, and counts it only once that is overdue.
      - alert: EtwsdKillUnconfirmed
        expr: max by (job) (etwsd_unconfirmed_stops{state="killed"}) > 0
        for: 1m
        keep_firing_for: 1m
        labels:
          severity: warning
        annotations:
          summary: "A killed warning of {{ $labels.job }} may still be on the air; see its stop_unconfirmed cells."

      - alert: EtwsdDatabaseLost
        expr: etwsd_store_up == 0
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "The CBC at {{ $labels.instance }} cannot reach PostgreSQL; see /v1/leader."

      # Only the leader polls.
      - alert: EtwsdFeedDown
        expr: max by (job, feed) (etwsd_feed_up) == 0
        for: 3m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.feed }} cannot be polled; see /v1/feeds."
