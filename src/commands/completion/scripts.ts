// The shells' side of completion. Where Cubby offers nothing, they offer files.

// Bash also breaks words at ":" and "=", and replaces only the last piece, which it gives as $2.
function bash(program: string): string {
  return `_cubby() {
  local line=\${COMP_LINE:0:COMP_POINT} words candidate
  read -ra words <<< "$line"
  [[ $line == *[[:space:]] ]] && words+=("")
  local typed=\${words[-1]%"$2"}
  COMPREPLY=()
  while IFS= read -r candidate; do COMPREPLY+=("\${candidate#"$typed"}"); done \\
    < <(command ${program} completion --words -- "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _cubby ${program}`;
}

function zsh(program: string): string {
  return `#compdef ${program}
_cubby() {
  local -a candidates
  candidates=(\${(f)"$(command ${program} completion --words -- "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
  if (( $#candidates )); then compadd -- $candidates; else _files; fi
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then _cubby; else compdef _cubby ${program}; fi`;
}

export const SCRIPTS = new Map([
  ["bash", bash],
  ["zsh", zsh],
]);
