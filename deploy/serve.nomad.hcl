# The replicated server. See "Nomad" in docs/operations.md.

variable "models" {
  type        = string
  description = "The model store: s3://BUCKET/PREFIX"
}

variable "driver" {
  type        = string
  description = "docker runs the image; exec and raw_exec run the command"
  default     = "docker"
}

variable "image" {
  type        = string
  description = "The image built from deploy/Dockerfile"
  default     = ""
}

variable "command" {
  type        = string
  description = "The path of bywhen on the clients"
  default     = "/usr/local/bin/bywhen"
}

variable "config" {
  type        = string
  description = "The path of bywhen.config.json, where nomad is run"
  default     = "bywhen.config.json"
}

variable "profile" {
  type        = string
  description = "An overlay under profiles in that configuration; empty for none"
  default     = ""
}

variable "secret" {
  type        = string
  description = "The secret in Vault, as deploy/vault.sh grants it"
  default     = "secret/data/bywhen/server"
}

variable "service_provider" {
  type        = string
  description = "Where the replicas are listed: nomad, or consul (1.8 or later)"
  default     = "nomad"
}

variable "replicas" {
  type    = number
  default = 2
}

locals {
  # The keys of the secret. A change to one of the first two lists restarts each replica.
  required = ["orders", "s3_access_key_id", "s3_secret_access_key"]
  optional = ["notice_store"]
  # These are optional too. A replica sees their files change, and needs no restart or signal.
  rotated = [
    "read_keys",
    "write_keys",
    "link_secret",
    "feeds_shopify_secret",
    "feeds_easypost_secret",
  ]

  args      = ["serve", "--port", "${NOMAD_PORT_http}", "--poll", "10s"]
  is_docker = var.driver == "docker"

  # Each key becomes a file, which the setting of that name is read from. Where a required key is missing, the template
  # waits for a secret that does not exist: Nomad then names it, starts no task, and leaves a running one as it is.
  templates = merge(
    { for key in local.required : key => "{{ with secret \"${var.secret}\" }}{{ with .Data.data.${key} }}{{ . }}{{ else }}{{ secret \"${var.secret}/lacks/${key}\" }}{{ end }}{{ end }}" },
    { for key in concat(local.optional, local.rotated) : key => "{{ with secret \"${var.secret}\" }}{{ or .Data.data.${key} \"\" }}{{ end }}" },
  )
  env = merge({ for key in keys(local.templates) : "BYWHEN_${upper(key)}_FILE" => "${NOMAD_SECRETS_DIR}/${key}" }, {
    BYWHEN_CONFIG  = "${NOMAD_TASK_DIR}/bywhen.config.json"
    BYWHEN_PROFILE = var.profile
    BYWHEN_MODELS  = var.models
  })
}

job "bywhen-serve" {
  type = "service"

  # All new replicas start beside the old ones, which stop together at the promotion. If one is not ready in time, the
  # job goes back to its last version. With a progress deadline, it would first wait for that too.
  update {
    canary            = var.replicas
    max_parallel      = var.replicas
    health_check      = "checks"
    min_healthy_time  = "30s"
    healthy_deadline  = "3m"
    progress_deadline = "0"
    auto_promote      = true
    auto_revert       = true
  }

  group "serve" {
    count = var.replicas

    spread {
      attribute = "${node.unique.id}"
    }

    network {
      port "http" {}
    }

    # Carries the last good model over to the next allocation, which can then start while S3 is down.
    ephemeral_disk {
      sticky  = true
      migrate = true
      size    = 500
    }

    # The templates alone use the token, so the task never sees it and need not restart when it changes.
    vault {
      role         = "bywhen-server"
      env          = false
      disable_file = true
      change_mode  = "noop"
    }

    task "serve" {
      driver = var.driver

      # Time for load balancers to notice that the service has left the registry, before the signal. A template's restart
      # gets no such delay, so the server also goes on answering for BYWHEN_DRAIN_DELAY with its "ready" check failing.
      shutdown_delay = "10s"
      kill_signal    = "SIGTERM"
      kill_timeout   = "25s"

      dynamic "config" {
        for_each = local.is_docker ? [1] : []
        content {
          image           = var.image
          args            = local.args
          ports           = ["http"]
          readonly_rootfs = true
          cap_drop        = ["all"]
        }
      }

      dynamic "config" {
        for_each = local.is_docker ? [] : [1]
        content {
          command = var.command
          args    = local.args
        }
      }

      service {
        provider = var.service_provider
        name     = "bywhen"
        port     = "http"

        check {
          name     = "ready"
          type     = "http"
          path     = "/readyz"
          interval = "2s"
          timeout  = "2s"
        }

        # Only this check restarts the task: a restart does not bring a missing model or database back.
        check {
          name     = "alive"
          type     = "http"
          path     = "/healthz"
          interval = "10s"
          timeout  = "2s"

          check_restart {
            limit = 3
            grace = "30s"
          }
        }
      }

      env = merge(local.env, {
        BYWHEN_HOST        = local.is_docker ? "0.0.0.0" : "${NOMAD_IP_http}"
        BYWHEN_DRAIN_DELAY = "6s"
        BYWHEN_MODEL_CACHE = "${NOMAD_ALLOC_DIR}/data/models"
      })

      template {
        destination = "local/bywhen.config.json"
        data        = file(var.config)
      }

      dynamic "template" {
        for_each = local.templates
        content {
          destination = "secrets/${template.key}"
          data        = template.value
          change_mode = contains(local.rotated, template.key) ? "noop" : "restart"
          # This makes it unlikely that replicas restart together.
          splay = "5m"
        }
      }

      resources {
        cpu    = 1000
        memory = 512
      }
    }
  }
}
