// A sleep that can be cut short.

export class Alarm {
  ring = () => {};

  sleep(seconds) {
    return new Promise((resolve) => {
      const timer = Number.isFinite(seconds) ? setTimeout(resolve, seconds * 1000) : undefined;
      this.ring = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
