import java.io.File;
import nextflow.script.control.ScriptParser;
import org.codehaus.groovy.control.messages.SyntaxErrorMessage;

/** Prints each error that Nextflow's own parser finds in the given scripts: file, line and message, between tabs. */
public class CallErrors {
    public static void main(String[] scripts) {
        var parser = new ScriptParser();
        for (var script : scripts) {
            parser.parse(new File(script));
        }
        parser.analyze();
        parser.compiler().getSources().forEach((uri, source) -> {
            var errors = source.getErrorCollector().getErrors();
            if (errors == null) {
                return;
            }
            for (var error : errors) {
                if (error instanceof SyntaxErrorMessage found) {
                    var cause = found.getCause();
                    var message = cause.getOriginalMessage().replaceAll("\\s+", " ");
                    System.out.println(new File(uri) + "\t" + cause.getStartLine() + "\t" + message);
                }
            }
        });
    }
}
