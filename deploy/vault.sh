#!/usr/bin/env bash
# Lets each bywhen job read its own secret, and nothing else, by the identity that Nomad signs for it.
# It needs VAULT_ADDR and an administrator's token, and may be run again. See "Nomad" in docs/operations.md.
set -euo pipefail
nomad_url=${1:?usage: vault.sh NOMAD_URL [NAMESPACE], with the URL at which Vault reaches Nomad}
namespace=${2:-default}

# A cluster that already uses workload identity keeps its settings.
vault read sys/auth/jwt-nomad &>/dev/null || vault auth enable -path=jwt-nomad jwt
vault read auth/jwt-nomad/config &>/dev/null ||
  vault write auth/jwt-nomad/config jwks_url="$nomad_url/.well-known/jwks.json"

# grant JOB ROLE. Each run of a periodic job has its parent's id.
grant() {
  vault policy write "bywhen-$2" - <<POLICY
path "secret/data/bywhen/$2" {
  capabilities = ["read"]
}
POLICY
  vault write "auth/jwt-nomad/role/bywhen-$2" - <<ROLE
{
  "role_type": "jwt",
  "user_claim": "nomad_job_id",
  "bound_audiences": ["vault.io"],
  "bound_claims": {"nomad_namespace": "$namespace", "nomad_job_id": "$1"},
  "token_policies": ["bywhen-$2"],
  "token_period": "30m"
}
ROLE
}

grant bywhen-train trainer
grant bywhen-serve server
grant bywhen-notify notifier
