// Saves each task's bytes as they are, which Spark's own writers cannot. Janino compiles it, as it does SplitReader.java.
package spillway;

import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.util.Collections;
import java.util.Iterator;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.SerializableConfiguration;

public class PartWriter implements FlatMapFunction {
  private SerializableConfiguration configuration;
  private URI folder;

  public void configure(Configuration hadoop, URI folder) {
    this.configuration = new SerializableConfiguration(hadoop);
    this.folder = folder;
  }

  /** Each attempt has a file of its own. Gives its name, so that the driver keeps only that of the one that counted. */
  public Iterator call(Object task) throws IOException {
    String name = "attempt-" + TaskContext.get().taskAttemptId();
    Path path = new Path(new Path(folder), name);
    FileSystem files = path.getFileSystem(configuration.value());
    if (files instanceof LocalFileSystem) files = ((LocalFileSystem) files).getRaw();
    OutputStream output = files.create(path, false);
    try {
      for (Iterator chunks = (Iterator) task; chunks.hasNext(); ) output.write((byte[]) chunks.next());
    } finally {
      output.close();
    }
    return Collections.singletonList(name).iterator();
  }
}
