# shellcheck shell=bash
# Completion for quadbuf. Commands and options come from its --help.

_quadbuf_values() {
    case $1 in
    --stereo) echo {red-cyan,green-magenta,amber-blue}{,-gray,-dubois} side-by-side top-bottom rows columns checkerboard left right \
        {side-by-side,top-bottom}-full dual frame-packing frame-sequential ;;
    --buffers) echo screen left right aux{0..3} depth stencil pair desktop all ;;
    --flip-left | --flip-right) echo none x y xy ;;
    --windows) echo main all title: ;;
    --frames) echo all none ;;
    --headless) echo x11 wayland ;;
    --storage) echo auto portable ;;
    --present) echo auto dmabuf shm ;;
    --syntax) echo sh fish plain ;;
    esac
}

# Completes the word $2 from the arguments of compgen that follow, keeping the prefix $1.
_quadbuf_offer() {
    mapfile -t COMPREPLY < <(compgen -P "$1" "${@:3}" -- "$2")
}

_quadbuf_value() {
    local option=$1 word=$2 last=${2##*,}

    case $option in
    --capture | --expect)
        compopt -o filenames 2>/dev/null
        _quadbuf_offer '' "$word" -d
        ;;
    --record | --report | --junit | --output | --driver) compopt -o default 2>/dev/null ;;
    *) _quadbuf_offer "${word%"$last"}" "$last" -W "$(_quadbuf_values "$option")" ;;
    esac
}

# Completes the program that begins at word $1, and its arguments.
_quadbuf_program() {
    if declare -F _command_offset >/dev/null; then
        _command_offset "$1"
    elif ((COMP_CWORD == $1)); then
        _quadbuf_offer '' "${COMP_WORDS[COMP_CWORD]}" -c
    else
        compopt -o default 2>/dev/null
    fi
}

_quadbuf() {
    local word=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} help option i

    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        _quadbuf_offer '' "$word" -W "--help --version $("$1" --help 2>/dev/null | sed -n 's/^  \([a-z]*\)  .*/\1/p')"
        return
    fi
    help=$("$1" "$command" --help 2>/dev/null)
    # Bash splits --name=value into three words.
    for ((i = 2; i < COMP_CWORD; i++)); do
        option=${COMP_WORDS[i]}
        if [[ $command == run && $option != --?* ]]; then
            [[ $option != -- ]] || ((i++))
            _quadbuf_program "$i"
            return
        elif [[ ${COMP_WORDS[i + 1]} == = ]]; then
            ((i += 2))
        elif [[ $help == *"  $option "[A-Z]* ]]; then
            ((i++))
        fi
        if ((i >= COMP_CWORD)); then
            _quadbuf_value "$option" "${word#=}"
            return
        fi
    done
    if [[ $word == -* ]]; then
        _quadbuf_offer '' "$word" -W "--help $(sed -n 's/^  \(--[a-z-]*\).*/\1/p' <<<"$help")"
    elif [[ $command == run ]]; then
        _quadbuf_program "$COMP_CWORD"
    elif [[ $command == input ]]; then
        _quadbuf_offer '' "$word" -W 'key keydown keyup type move click mousedown mouseup scroll resize'
    elif [[ $command == stereo ]]; then
        _quadbuf_value --stereo "$word"
    elif [[ $command == diff ]]; then
        compopt -o default 2>/dev/null
    fi
}

complete -F _quadbuf quadbuf
