//go:build unix

package main

import (
	"cmp"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

const deployFiles = "../../deploy/"

// parseDeployed reads a command line as a deployed node does, and gives its flags'
// values. Every variable of ours must be one that the command reads.
func parseDeployed(t *testing.T, command string, variables map[string]string) map[string]any {
	for name, value := range variables {
		t.Setenv(name, value)
	}
	parsed, err := newParser(t.Context(), console{nil, io.Discard, io.Discard}).Parse(strings.Fields(command))
	nt.Must(t, err)
	for name := range variables {
		if strings.HasPrefix(name, "ETWSD_") && !slices.ContainsFunc(parsed.Flags(), func(flag *kong.Flag) bool { return slices.Contains(flag.Envs, name) }) {
			t.Errorf("etwsd %s does not read %s", parsed.Command(), name)
		}
	}
	values := map[string]any{}
	for _, flag := range parsed.Flags() {
		values[flag.Name] = parsed.FlagValue(flag)
	}
	return values
}

type composeService struct {
	command, ports string
	environment    map[string]string
}

// readServices knows only the YAML that the file uses: a key on each line, and anchors at the top.
func readServices(text string) map[string]composeService {
	anchors := map[string]string{}
	expand := func(block string) string {
		return regexp.MustCompile(`\*[\w-]+`).ReplaceAllStringFunc(block, func(alias string) string { return "\n" + anchors[alias[1:]] })
	}
	for _, anchor := range regexp.MustCompile(`(?m)^x-.* &(\S+)\n((?: .*\n)+)`).FindAllStringSubmatch(text, -1) {
		anchors[anchor[1]] = expand(anchor[2])
	}
	services := map[string]composeService{}
	section := regexp.MustCompile(`(?m)^services:\n(?: .*\n|\n)+`).FindString(text)
	for _, block := range regexp.MustCompile(`(?m)^  ([\w-]+):\n((?:    .*\n)+)`).FindAllStringSubmatch(section, -1) {
		service := composeService{environment: map[string]string{}}
		for _, line := range regexp.MustCompile(`(?m)^ +(command|ports|[A-Z_]+):(.*)$`).FindAllStringSubmatch(expand(block[2]), -1) {
			switch key, value := line[1], strings.Trim(line[2], ` "[]`); key {
			case "command":
				service.command = value
			case "ports":
				service.ports = cmp.Or(value, "on several lines")
			default:
				service.environment[key] = value
			}
		}
		services[block[1]] = service
	}
	return services
}

func TestTheComposeFileFitsTheFlags(t *testing.T) {
	text := nt.ReadFile(t, deployFiles+"compose.yaml")
	services := readServices(text)
	nt.Equal(t, "services", slices.Sorted(maps.Keys(services)), []string{"cbc", "cbc-a", "cbc-b", "enb", "mme", "postgres"})
	for _, mounted := range regexp.MustCompile(`/scenario/(\S+)`).FindAllStringSubmatch(text, -1) {
		nt.ReadFile(t, exampleFiles+mounted[1])
	}

	const fromTheUser = "${POSTGRES_PASSWORD:-}"
	database := services["postgres"]
	nt.Equal(t, "the database's ports and password", []any{database.ports, database.environment["POSTGRES_PASSWORD"]}, []any{"", fromTheUser})
	delete(services, "postgres")
	for name, service := range services {
		t.Run(name, func(t *testing.T) {
			flags := parseDeployed(t, service.command, service.environment)
			nt.Equal(t, "--transport and --no-auth", []any{flags["transport"], flags["no-auth"]}, []any{"udp", true})
			_, port, err := net.SplitHostPort(flags["http"].(string))
			nt.Must(t, err)
			published, serves := strings.CutSuffix(service.ports, ":"+port)
			if !serves || !regexp.MustCompile(`^127\.0\.0\.1:\d+$`).MatchString(published) {
				t.Errorf("%v must be port %s alone, on loopback", service.ports, port)
			}
			if strings.HasPrefix(name, "cbc-") {
				user := database.environment["POSTGRES_USER"]
				nt.Equal(t, "--store, its password, and --advertise", []any{flags["store"], service.environment["PGPASSWORD"], flags["advertise"]},
					[]any{"postgres://" + user + "@postgres/" + user, fromTheUser, nodeURL("http://" + published)})
			}
		})
	}
}

func TestTheUnitsVariablesFitTheFlags(t *testing.T) {
	for _, node := range []string{"cbc", "mme", "enb"} {
		t.Run(node, func(t *testing.T) {
			variables := map[string]string{}
			// Those that are commented out are suggestions, and must work too.
			for _, line := range regexp.MustCompile(`(?m)^#?(\w+)=(.*)$`).FindAllStringSubmatch(nt.ReadFile(t, deployFiles+node+".env"), -1) {
				variables[line[1]] = line[2]
			}
			nt.Equal(t, "--topology", parseDeployed(t, node, variables)["topology"], any("/etc/etwsd/cells.csv"))
		})
	}
}

func TestTheAlertRules(t *testing.T) {
	testenv.Tools(t, "promtool", "promtool")
	for _, args := range [][]string{{"check", "rules", "--lint-fatal", "alerts.yaml"}, {"test", "rules", "alerts_test.yaml"}} {
		nt.ReadFile(t, filepath.Join(deployFiles, args[len(args)-1])) // so that a change to it voids a cached result
		promtool := exec.CommandContext(t.Context(), "promtool", args...)
		promtool.Dir = deployFiles
		if out, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %v: %v\n%s", args, err, out)
		}
	}
}

func TestACBCServesEverySeriesThatTheAlertRulesName(t *testing.T) {
	feed := httptest.NewServer(http.NotFoundHandler())
	defer feed.Close()
	node := launch(t, "cbc --transport udp --sbc 127.0.0.1 --udp-port "+strconv.Itoa(nt.FreePort(t))+" --http 127.0.0.1:0 --topology "+topologyFile+" --data "+t.TempDir()+" --poll "+feed.URL)
	var url string
	eventually(t, "the CBC to start", func() bool {
		_, started, _ := strings.Cut(node.log.String(), "CBC started")
		url = regexp.MustCompile(`http://\S+`).FindString(started)
		return url != ""
	})
	served := (&member{url: url}).ask(http.MethodGet, "/metrics", "", "", time.Minute).body

	series := regexp.MustCompile(`etwsd_\w+(\{.*?\})?`).FindAllString(nt.ReadFile(t, deployFiles+"alerts.yaml"), -1)
	nt.Equal(t, "the rules name series", len(series) > 0, true)
	for _, name := range series {
		if !strings.Contains(served, "\n"+name+" ") && !strings.Contains(served, "\n"+name+"{") {
			t.Errorf("a CBC does not serve %s", name)
		}
	}
}
