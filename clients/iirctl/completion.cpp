#include <fmt/format.h>

#include "iirctl/commands.hpp"

namespace iird::iirctl {
namespace {

// Nodes, keys and presets are asked of the daemon. Its answers are only ever compared and copied, never expanded.
constexpr std::string_view kFunction = R"SHELL(
_iirctl() {
  local current=${COMP_WORDS[COMP_CWORD]} flags=() plain=() typed=() choice index
  local line=${COMP_LINE:0:$((COMP_POINT - ${#current}))}
  if [ -n "${ZSH_VERSION:-}" ]; then eval 'typed=(${=line})'; else read -ra typed <<<"$line"; fi
  for ((index = 1; index < ${#typed[@]}; index++)); do
    case ${typed[index]} in
      --to | --port | --token-file) flags+=("${typed[index]}" "${typed[index + 1]}") && ((index++)) ;;
      --timeout | --delay | --duration) ((index++)) ;;
      --*) ;;
      *) plain+=("${typed[index]}") ;;
    esac
  done
  _iirctl_ask() { "${typed[0]}" "${flags[@]}" --timeout 0.3 "$@" 2>/dev/null; }
  _iirctl_choices() {
    case "$current ${plain[0]:-} ${#plain[@]}" in
      -*) printf '%s\n' --to --port --all --json --tcp --timeout --delay --duration --token-file --help --version ;;
      *\ 0) printf '%s\n' "${_iirctl_commands[@]}" ;;
      *\ set\ 1 | *\ plot\ [12] | *\ sweep\ 1 | *\ remove\ 1 | *\ meters\ 1 | *connect\ [12] | *\ level\ [12] | *\ modulate\ 1)
        _iirctl_ask get '/node/*/level' | cut -d/ -f3 ;;
      *\ set\ *) _iirctl_ask get "/node/${plain[1]}" | sed 's|^/node/[^/]*/\([a-z_]*\).*|\1=|' ;;
      *\ cue\ 1) _iirctl_ask cue | cut -d' ' -f1 ;;
      *\ sweep\ 2) printf '%s\n' freq bandwidth q ripple attenuation gain level ;;
      /*\ get\ 1 | *\ send\ 1) _iirctl_ask get / | cut -d' ' -f1 ;;
      *\ get\ 1) _iirctl_ask get '/node/*/level' | cut -d/ -f3 ;;
      *\ get\ 2) _iirctl_ask get "/node/${plain[1]}" | cut -d' ' -f1 | cut -d/ -f4 ;;
      *\ preset\ 1) printf '%s\n' list save load delete ;;
      *\ preset\ 2) _iirctl_ask preset list ;;
      *\ watch\ *) printf '%s\n' changes meters status ;;
      *\ completion\ 1) printf '%s\n' bash zsh ;;
    esac
  }
  COMPREPLY=()
  while IFS= read -r choice; do
    [[ $choice == "$current"* ]] && COMPREPLY+=("$(printf %q "$choice")")
  done < <(_iirctl_choices)
  [[ ${COMPREPLY[0]:-} == *= ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -o default -F _iirctl iirctl
)SHELL";

}  // namespace

std::string completionScript(std::string_view shell) {
  if (shell != "bash" && shell != "zsh") throw UsageError("completion takes bash or zsh");
  std::string names;
  for (const Command& command : commands()) names += fmt::format(" {}", command.name);
  return fmt::format("{}_iirctl_commands=({} ){}",
                     shell == "zsh" ? "autoload -U +X bashcompinit && bashcompinit\n" : "", names, kFunction);
}

}  // namespace iird::iirctl
