// Stands in for the server in an owner's preview.

export class Rehearsal {
  answered = 0;

  constructor({ questions, completion }) {
    this.left = questions.map((question, assignment) => ({ ...question, assignment }));
    this.completion = completion;
  }

  async next(limit) {
    const { answered, completion } = this;
    const questions = this.left.slice(0, limit);
    if (questions.length) return { state: "work", questions, answered };
    return { state: "done", reason: "preview", questions, answered, completion };
  }

  async answer({ assignment, answer }) {
    this.left = this.left.filter((question) => question.assignment !== assignment);
    this.answered += answer !== null;
    return { running: true };
  }
}
