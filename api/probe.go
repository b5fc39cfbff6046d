package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
	"etwsd/topology"
)

type probeRequest struct {
	Target *targetRequest `json:"target,omitempty" doc:"By default the whole network"`
}

type probeInput struct {
	Body *probeRequest
}

func registerProbe(api huma.API, config CBCConfig) {
	huma.Register(api, huma.Operation{
		OperationID: "probe", Method: http.MethodPost, Path: "/v1/probe",
		Summary: "Find dead eNBs now, with a message under an operator's identifier",
	}, func(ctx context.Context, in *probeInput) (*body[cbc.ProbeResult], error) {
		var target *topology.Target
		if in.Body != nil && in.Body.Target != nil {
			parsed, err := in.Body.Target.parse()
			if err != nil {
				return nil, err
			}
			target = &parsed
		}
		if target == nil {
			if err := requireUnlimited(ctx); err != nil {
				return nil, err
			}
		} else if err := config.permit(ctx).target(*target, ""); err != nil {
			return nil, err
		}
		result, err := config.CBC.Probe(ctx, target)
		return &body[cbc.ProbeResult]{result}, problemFor(err, "")
	})
}
