# A throw-away PostgreSQL cluster on a free loopback port, for .ci/run. start_postgres sets $postgres_url.

postgres_dir=

find_postgres() {
  local initdb
  initdb=$(compgen -G '/usr/lib/postgresql/*/bin/initdb' | sort -V | tail -n 1) || initdb=$(command -v initdb) || return
  postgres_bin=$(dirname "$initdb")
}

install_postgres() {
  find_postgres || { install_packages postgresql && find_postgres; }
}

# PostgreSQL refuses to run as root.
as_cluster_owner() {
  if ((EUID == 0)); then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

start_postgres() {
  local port password
  port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })')
  password=$(node -p 'crypto.randomUUID()')
  # Not under $TMPDIR, which the cluster's owner may be unable to enter.
  postgres_dir=$(as_cluster_owner mktemp -d /tmp/nest-ability-postgres.XXXXXX)
  as_cluster_owner tee "$postgres_dir/password" <<<"$password" >/dev/null
  as_cluster_owner "$postgres_bin/initdb" --pgdata "$postgres_dir/data" --username postgres --no-sync --no-locale \
    --encoding UTF8 --auth scram-sha-256 --pwfile "$postgres_dir/password" >/dev/null
  as_cluster_owner "$postgres_bin/pg_ctl" start --wait --pgdata "$postgres_dir/data" --log "$postgres_dir/log" \
    --options "-h 127.0.0.1 -p $port -k $postgres_dir -c fsync=off" || { cat "$postgres_dir/log" && return 1; }
  postgres_url="postgres://postgres:$password@127.0.0.1:$port/postgres"
}

stop_postgres() {
  [[ -n $postgres_dir ]] || return 0
  if [[ -f $postgres_dir/data/postmaster.pid ]]; then
    as_cluster_owner "$postgres_bin/pg_ctl" stop --wait --mode fast --pgdata "$postgres_dir/data"
  fi
  rm -rf "$postgres_dir"
  postgres_dir=
}
