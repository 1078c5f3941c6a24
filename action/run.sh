#!/usr/bin/env bash
# The last step of action.yml: runs nfsolve, hands on its report, and ends with its exit code.
set -eo pipefail

folder=$(mktemp -d "$RUNNER_TEMP/nfsolve-report.XXXXXX")
report=$folder/report.md
log=$folder/log
changed=false
status=0

# `read` splits at white space and expands nothing. It always reports the end of its input as a failure.
read -r -d '' -a words <<< "$INPUT_ARGUMENTS" || true
arguments=(-C "${INPUT_PATH:-.}" "${words[@]}")

# Indented lines are a code block, which nothing in them can end.
report_log() {
    printf '## nfsolve %s\n\n' "$INPUT_COMMAND"
    LC_ALL=C awk '
        (size += length + 5) < 65000 { print "    " $0; next }
        { left_out++ }
        END { if (left_out) print "\n*The last " left_out " lines are only in the log of the job.*" }
    ' "$log"
}

# actions/checkout fetches only one commit unless it is told otherwise. A full clone must not become shallow.
has_base() {
    local git=(git -C "${INPUT_PATH:-.}") depth=()
    "${git[@]}" cat-file -e "$INPUT_SINCE^{commit}" 2> /dev/null && return
    if [ "$("${git[@]}" rev-parse --is-shallow-repository 2> /dev/null)" = true ]; then depth=(--depth=1); fi
    "${git[@]}" fetch --quiet --no-tags "${depth[@]}" -- origin "$INPUT_SINCE" 2> /dev/null || return
    INPUT_SINCE=$("${git[@]}" rev-parse FETCH_HEAD)
}

case $INPUT_COMMAND in
    check)
        if [ -n "$INPUT_SINCE" ] && [[ " ${words[*]}" != *" --since"* ]]; then
            if has_base; then
                arguments+=("--since=$INPUT_SINCE")
            else
                echo "::warning::the commit to compare with could not be fetched, so all findings count as new"
            fi
        fi
        "$NFSOLVE" check "${arguments[@]}" --format table > "$log" 2>&1 || status=$?
        report_log > "$report"
        cat "$log"
        # Once more for the annotations, unless the check could not run at all.
        if [ "$status" -le 1 ] || [ "$status" = 3 ]; then
            "$NFSOLVE" check "${arguments[@]}" --format github 2> /dev/null || true
        fi
        ;;
    update)
        case $INPUT_FIX in
            true) arguments+=(--fix) ;;
            false | "") ;;
            *)
                echo "::error::the input 'fix' must be true or false"
                exit 2
                ;;
        esac
        if [ -n "$INPUT_NEXTFLOW_VERSION" ]; then
            arguments+=("--nextflow-version=$INPUT_NEXTFLOW_VERSION")
        fi
        "$NFSOLVE" update "${arguments[@]}" --compatible --format markdown > "$report" 2> "$log" || status=$?
        cat "$log"
        if [ ! -s "$report" ]; then
            report_log > "$report"
        elif [ "$status" = 0 ] && [ "$(head -n 1 "$report")" != "## Nothing to update" ]; then
            changed=true
        fi
        ;;
    *)
        echo "::error::the input 'command' must be check or update"
        exit 2
        ;;
esac

# Chosen after the report is written, so no line of the report can end the output and set another.
delimiter=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
{
    echo "changed=$changed"
    echo "report-file=$report"
    echo "report<<$delimiter"
    cat "$report"
    echo "$delimiter"
} >> "$GITHUB_OUTPUT"
cat "$report" >> "$GITHUB_STEP_SUMMARY"
exit "$status"
