// Streams files to tasks through Hadoop's file systems, which Python cannot reach on an executor. Spark's own readers
// give either a line at a time, decoded, or a whole file in memory.
// The driver compiles this with Janino, which comes with Spark and knows neither generics nor lambdas.
package spillway;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Iterator;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.SerializableConfiguration;
import org.apache.spark.util.TaskCompletionListener;

public class SplitReader implements FlatMapFunction {
  private SerializableConfiguration configuration;

  public void configure(Configuration hadoop) {
    configuration = new SerializableConfiguration(hadoop);
  }

  /** A task has a line for each split: its start, its end, the file's URI and a label, parted by tabs. */
  public Iterator call(Object task) {
    Chunks chunks = new Chunks(((String) task).split("\n"), configuration.value());
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) chunks);
    return chunks;
  }

  /** For each split: its label, its bytes in chunks, and an empty chunk. */
  public static class Chunks implements Iterator, TaskCompletionListener {
    private static final int CHUNK_BYTES = 1 << 20;
    private static final byte LINE_FEED = 10;

    private final String[] splits;
    private final Configuration hadoop;
    private final byte[] buffer = new byte[CHUNK_BYTES];
    private int nextSplit = 0;
    private FSDataInputStream input;
    private long position;
    private long end;
    private boolean inEarlierLine;
    private boolean endIsExact;
    private boolean finished;

    public Chunks(String[] splits, Configuration hadoop) {
      this.splits = splits;
      this.hadoop = hadoop;
    }

    public boolean hasNext() {
      return input != null || nextSplit < splits.length;
    }

    public Object next() {
      try {
        if (input == null) return open(splits[nextSplit++].split("\t"));
        byte[] chunk = new byte[0];
        while (chunk.length == 0 && !finished) chunk = endIsExact ? readExactly() : readLines();
        if (chunk.length == 0) close();
        return chunk;
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }

    public void onTaskCompletion(TaskContext context) {
      try {
        close();
      } catch (IOException error) {
        // Nothing was written, so nothing is lost.
      }
    }

    /** An edge with a plus sign stays where it is. Any other moves on to just past a line feed. */
    private byte[] open(String[] fields) throws IOException {
      inEarlierLine = !fields[0].startsWith("+");
      position = Long.parseLong(fields[0]) - (inEarlierLine ? 1 : 0);
      endIsExact = fields[1].startsWith("+");
      end = Long.parseLong(fields[1]);
      finished = false;
      Path path = new Path(URI.create(fields[2]));
      FileSystem files = path.getFileSystem(hadoop);
      // The checksums that Hadoop keeps beside local files go stale when anything else writes to them.
      if (files instanceof LocalFileSystem) files = ((LocalFileSystem) files).getRaw();
      input = files.open(path);
      if (position > 0) input.seek(position);
      return fields[3].getBytes(StandardCharsets.UTF_8);
    }

    private byte[] readExactly() throws IOException {
      int length = fill((int) Math.min((long) CHUNK_BYTES, end - position));
      finished = length < CHUNK_BYTES;
      position += length;
      return Arrays.copyOf(buffer, length);
    }

    /** The lines that start in the split. */
    private byte[] readLines() throws IOException {
      int length = fill(CHUNK_BYTES);
      int lastByte = (int) Math.max(0L, Math.min((long) length, end - 1 - position));
      int from = 0;
      if (inEarlierLine) {
        int lineFeed = find(0, lastByte);
        inEarlierLine = lineFeed == lastByte;
        from = inEarlierLine ? length : lineFeed + 1;
      }
      int to = inEarlierLine ? length : Math.min(length, find(lastByte, length) + 1);
      boolean endsHere = lastByte < length && (inEarlierLine || buffer[to - 1] == LINE_FEED);
      finished = endsHere || length < CHUNK_BYTES;
      position += length;
      return Arrays.copyOfRange(buffer, from, to);
    }

    private int fill(int wanted) throws IOException {
      int length = 0;
      while (length < wanted) {
        int count = input.read(buffer, length, wanted - length);
        if (count < 0) break;
        length += count;
      }
      return length;
    }

    private int find(int from, int to) {
      int at = from;
      while (at < to && buffer[at] != LINE_FEED) at++;
      return at;
    }

    private void close() throws IOException {
      FSDataInputStream open = input;
      input = null;
      if (open != null) open.close();
    }
  }
}
