FROM scratch
ENV set=value empty=
LABEL a=${set:-x} b=${empty:-x} c=${unset:-x} d=${set:+x} e=${empty:+x} f=${unset:+x}
LABEL g=${unset:-${set}} h=${unset:-${empty:-deep}} i="${unset:-two words}" j=${unset:-"a}b"} k=${unset:-\}}
LABEL l=${set:?no} m=${empty?no} n="${unset:-'q'}" o=${unset:-} $set=name
