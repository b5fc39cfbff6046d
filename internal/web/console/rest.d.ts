// The parts of the REST answers that the console reads. /openapi.json has the rest.

interface Fault { enb: string; cells: string[]; reason: string; since: string }
interface FaultEvent extends Fault { at: string; cleared: boolean }
interface MMELink { mme: string; connected: boolean; since?: string }
interface ENBLink { enb: string; name?: string; connected: boolean; peer?: string }
interface Circle { lat: number; lon: number; radius_m: number }
interface Target { all?: boolean; areas?: string[]; cells?: string[]; tais?: string[]; eais?: number[]; geometry?: object; circles?: Circle[] }

interface Ground {
  km2: number; by_cell: number; by_relay: number; out_of_reach: number; uncovered: number; alarmed_outside: number;
  areas?: { area: string; by_relay_km2: number; out_of_reach_km2: number }[];
}
interface Translation { language: string; text: string }
interface WarningRequest {
  type?: string; identifier?: number; text?: string; language?: string; translations?: Translation[];
  target: Target; cover?: string; strategy: string; timeout_s?: number; repetition_s?: number;
}
interface Warning extends WarningRequest {
  from_store?: boolean;
  id: string; type: string; state: string; timeout_s: number; repetition_s: number; message_id: number; serial: number; pages: number;
  translations?: (Translation & { message_id: number; serial?: number; counts?: Record<string, number> })[];
  geofence?: { shapes: number; points: number; slack_m: number };
  created: string; updated: string; expires: string; ended?: string;
  revision: number; settled: boolean; unreachable: number; counts: Record<string, number>; ground?: Ground;
  mmes?: { mme: string; connected: boolean; state: string; cause?: string; counts?: Record<string, number> }[];
  cells?: { cell: string; zone: string; state: string }[];
  older_versions?: { message_id: number; serial: number; cells: number }[];
  reason?: string; notes?: string[];
}
interface Feed {
  feed: string; state: 'starting' | 'ok' | 'degraded' | 'down'; problem?: string; failures: number; last_success?: string; next_poll?: string;
  entries: number; waiting: number; failing: number; refused: number; skipped: number; troubles?: { entry: string; problem: string; refused: boolean }[];
}
interface Rung { number: number; at: string; mme: string; from: string; message: string; hex?: string; decoded?: { ies?: { name?: string; value: unknown }[] } }

interface MapCells { order: string; enbs: string[]; areas: string[]; enb: number[]; area: number[]; eci: number[]; lat: number[]; lon: number[]; radius_m: number[] }
interface MapBoundary { area: string; name?: string; rings: number[][][] }
interface MapFaults { order: string; reasons: Record<string, number>; cells: string }
interface MapPlan { revision: number; created: string; cause: string; ground?: Ground }
interface MapGround { revision: number; columns: number; rows: number; shades: string }
interface MapWarning { order: string; warning: Warning; plan: MapPlan; zones: string; states: string; state_names: string[] }
interface Phone { lat: number; lon: number; outcome: string }
interface Leadership { role: 'leader' | 'cut_off' | 'starting' | 'standby'; url: string; leader?: string; since?: string; store: string; store_lost?: string; problem?: string }
